"""One simulated plan against a baseline, as data for a page that draws it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from reports.kit import units
from reports.study.chart_data import chart_data
from reports.study.findings import Findings
from reports.study.tables import comparison
from reports.study.tables.simulated import stations_table
from reports.study.tables.stuck import long_stands
from reports.study.words.cautions import cautions
from reports.study.words.first_things import rescues
from reports.study.words.other_ways import other_way_sentences
from reports.study.words.over_limit import Crowd
from reports.study.words.staffing import staff_posts
from scenarios.describe import towards

_MOST_WORST_OFF = 3
_PLACES = {
    "delayed_on_platform": "on the platform",
    "delayed_in_train": "on board trains that are stopped there",
    "delayed_in_tunnel": "stranded in trains before it",
}


class Metric(NamedTuple):
    """A key figure. Less of each is better."""

    key: str
    label: str
    unit: str
    show: units.Show


METRICS = (
    Metric("each_s", "Waiting per passenger", "min", units.minutes),
    Metric("delayed_15_min", "Delayed 15 min or more", "people", units.number),
    Metric("peak_waiting", "Largest crowd", "people", units.number),
    Metric("stranded_aboard", "Stranded between stations", "people", units.number),
    Metric("unserved", "Never carried", "people", units.number),
)


def live_view(
    findings: Findings, baseline: Findings, normal_day: Findings | None = None
) -> dict[str, Any]:
    """All the findings must be of the same line."""
    everyday = normal_day.notices if normal_day else ()
    everyday = tuple(each for each in everyday if each not in findings.scenario.notices)
    return {
        "replications": findings.provenance.replications,
        "totals": {key: findings.chosen.mean(key) for key in findings.chosen.totals},
        "figures": list(_figures(findings, baseline)),
        "worst_off": list(worst_off(findings, normal_day)),
        "staff": list(staffing(findings)),
        "rescues": list(rescues(findings)),
        "cautions": [*cautions(findings), *other_way_sentences(findings.chosen), *everyday],
        "platforms": list(_platforms(findings, baseline)),
        "charts": chart_data(findings),
    }


def worst_off(findings: Findings, normal_day: Findings | None) -> Iterator[dict[str, str]]:
    """Yield any stranded trains, and the platforms where most people wait 15 minutes or more.

    Those who wait that long on a normal day too are left out of the ranking. The platform with the
    longest wait is always among them.
    """
    line = findings.scenario.line
    if len(trains := _stranded_trains(findings)):
        text = (
            f"{units.persons(trains['load'].sum())} in {units.counted(len(trains), 'train')}, "
            f"for up to {units.duration(trains['stand_s'].max())}."
        )
        yield {"place": "Stranded between stations", "text": text}
    table = comparison.platforms_frame(findings, findings.chosen_name)
    table["usual"] = stations_table(normal_day.chosen)["delayed_15_min"] if normal_day else 0.0
    table["extra"] = table["delayed_15_min"] - table["usual"]
    worst = table[table["extra"] >= 1].nlargest(_MOST_WORST_OFF, "extra")
    longest = table[table["extra"] >= 1].nlargest(1, "max_wait_s")
    for platform, row in (worst.to_dict("index") | longest.to_dict("index")).items():
        direction, station = divmod(platform, len(line.stations))
        bound, place = towards(line, direction, station), _PLACES[max(_PLACES, key=row.get)]
        text = (
            f"{units.persons(row['delayed_15_min'])} going towards {bound} wait 15 min or more, "
            f"mainly {place}."
        )
        if row["usual"] >= 1:
            text += f" On a normal day, it is {units.persons(row['usual'])}."
        if row["max_wait_s"] >= 15 * 60:
            text += f" The longest wait is {units.number(row['max_wait_s'] / 60)} min."
        yield {"place": row["station"], "text": text}


def staffing(findings: Findings) -> Iterator[dict[str, str]]:
    """Yield the stations that need staff most, and when."""
    for post in staff_posts(findings.chosen):
        text = (
            f"from {units.clock(post.from_s)} to {units.clock(post.until_s)}. "
            f"At {units.clock(post.peak_time_s)}, {units.people(post.peak_waiting)} wait "
            f"for trains towards {post.towards}"
        )
        if post.safe_crowd is not None:
            side = "over" if post.peak_waiting > post.safe_crowd else "within"
            text += f", {side} the limit of {units.number(post.safe_crowd)}"
        yield {"place": post.station, "text": f"{text}."}


def _figures(findings: Findings, baseline: Findings) -> Iterator[dict[str, Any]]:
    own, before = _metrics(findings), _metrics(baseline)
    for key, label, unit, show in METRICS:
        change = own[key] - before[key]
        is_same = not units.known(change) or show(change) == show(0)
        yield {
            "key": key,
            "label": label,
            "unit": "person" if unit == "people" and show(own[key]) == "1" else unit,
            "value": show(own[key]),
            "baseline": show(before[key]),
            "difference": None if is_same else units.signed(show)(change),
            "is_worse": not is_same and bool(change > 0),
            "has_no_limit": key == "peak_waiting" and not findings.scenario.line.safe_crowd,
            "is_over_limit": key == "peak_waiting" and bool(Crowd.under(findings.chosen).excess),
        }


def _metrics(findings: Findings) -> dict[str, float]:
    row = comparison.plans_frame(findings).loc[findings.chosen_name].to_dict()
    return row | {"stranded_aboard": float(_stranded_trains(findings)["load"].sum())}


def _stranded_trains(findings: Findings) -> pd.DataFrame:
    return long_stands(findings.chosen).drop_duplicates("trip")


def _platforms(findings: Findings, baseline: Findings) -> Iterator[dict[str, Any]]:
    """All the up platforms come first, in the order of the stations."""
    keys = ["delayed_15_min", "peak_waiting"]
    own, before = stations_table(findings.chosen), stations_table(baseline.chosen)
    for row, earlier in zip(own.to_dict("records"), before[keys].to_dict("records"), strict=True):
        shown = {key: row[key] for key in ("station", "direction", *keys)}
        times = {
            key: row[key] if units.known(row[key]) else None
            for key in ("peak_time_s", "max_wait_s")
        }
        yield shown | times | {"baseline": earlier}
