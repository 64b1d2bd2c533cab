"""The station report as a workbook: a sheet for each plan, in minutes and clock times."""

import numpy as np
import pandas as pd

from reports.kit import units
from reports.kit.provenance import repeat_command
from reports.kit.workbook import workbook_bytes
from reports.study.findings import Findings
from reports.study.tables.measures import measures_table
from reports.study.tables.simulated import stations_table
from reports.study.words.brief import station_orders
from reports.study.words.cautions import operating_cautions
from reports.study.words.first_screen import FirstScreen
from reports.study.words.regulation import regulation
from sim.results.replicate import Result

# A title, what the value is divided by, and Excel's number format. Excel counts time in days.
_PEOPLE, _MINUTES = (1, "#,##0"), (60, "0.0")
_NUMBERS = {
    "delayed_15_min": ("Delayed 15 min or more (people)", *_PEOPLE),
    "delayed_on_platform": ("Delayed on the platform (people)", *_PEOPLE),
    "delayed_in_train": ("Delayed in a train at it (people)", *_PEOPLE),
    "delayed_in_tunnel": ("Delayed in the tunnel before it (people)", *_PEOPLE),
    "tunnel_max_s": ("Longest stand in that tunnel (min)", *_MINUTES),
    "peak_waiting": ("Peak crowd (people)", *_PEOPLE),
    "peak_time_s": ("Peak at", 86400, "[hh]:mm"),
    "safe_crowd": ("Safe limit (people)", 1, "#,##0"),
    "share_over_safe": ("Runs over the limit", 1, "0%"),
    "stranded": ("Stranded (people)", *_PEOPLE),
    "cut_off": ("Cut off (people)", *_PEOPLE),
    "left_behind": ("Left behind (times)", *_PEOPLE),
    "left_once": ("Left once (people)", *_PEOPLE),
    "left_twice": ("Left twice (people)", *_PEOPLE),
    "left_more": ("Left more often (people)", *_PEOPLE),
    "mean_wait_s": ("Mean wait (min)", *_MINUTES),
    "p95_wait_s": ("95% wait within (min)", *_MINUTES),
    "max_wait_s": ("Longest wait (min)", *_MINUTES),
    "joined": ("Joined the platform (people)", *_PEOPLE),
    "unserved": ("Never served (people)", *_PEOPLE),
    "gave_up": ("Gave up (people)", *_PEOPLE),
    "slow_s": ("Slow running, detours and walks (passenger-hours)", 3600, "#,##0.0"),
}
# Other programs look sheets up by name, so these do not follow the titles in the report.
_SHEET_NAMES = {
    "optimized": "Optimised",
    "none": "No disruption",
    "plan": "Given plan",
    "unchanged": "Earlier orders",
}
_COLUMNS = _NUMBERS | {
    f"{key}_{end}": (f"{title}, 95% {end}", unit, form)
    for key, (title, unit, form) in _NUMBERS.items()
    for end in ("low", "high")
}


def station_book(findings: Findings, orders: pd.DataFrame) -> bytes:
    """The plan that the report opens with comes first, under each name that it has."""
    results = list(findings.results.items())[::-1]
    results.sort(key=lambda each: not np.array_equal(each[1].figures, findings.lead.chosen.figures))
    titles = {name: _SHEET_NAMES.get(name, name.capitalize()) for name, _ in results}
    sheets = {titles[name]: _station_sheet(result) for name, result in results}
    runs = units.counted(findings.provenance.replications, "simulation run")
    screen = FirstScreen.of(findings.lead, orders)
    about = [
        findings.scenario.name,
        *screen.what_happened,
        screen.headline,
        *screen.warnings,
        str(screen.saving or ""),
        *screen.help_first,
        *screen.review,
        *regulation(findings),
        *(
            f"Sheet {title} shows the stations with {findings.phrase(at)}."
            for at, title in titles.items()
        ),
        f"Figures are means of {runs}.",
        "Stranded people were left behind by a full train, or cut off: they were at a platform "
        "with no service when the closure ended.",
        "A tunnel is the track between two stations, and a stand is a stop there.",
        *operating_cautions(findings.lead),
        *findings.notices,
        f"Turnback {findings.provenance.version}",
        repeat_command(findings.command, findings.provenance),
    ]
    if findings.brief:
        sheets["Brief by station"] = station_orders(findings.scenario, findings.brief)
    sheets["Orders"] = orders
    if len(measures := measures_table(findings.scenario, findings.plan)):
        sheets["Measures"] = measures
    sheets |= {"About": pd.DataFrame({"About": list(filter(None, about))})}
    return workbook_bytes(sheets, {title: form for title, _, form in _COLUMNS.values()})


def _station_sheet(result: Result) -> pd.DataFrame:
    table = stations_table(result)
    numbers = {
        title: table[key] / unit for key, (title, unit, _) in _COLUMNS.items() if key in table
    }
    return pd.DataFrame({"Station": table["station"], "Direction": table["direction"], **numbers})
