"""How each plan does if the incident ends earlier or later than announced."""

from typing import Any

import pandas as pd

from reports.kit import units
from reports.kit.columns import Column
from reports.study.findings import Findings
from sim.engines.figures import AVOIDABLE_STUCK_S, EXCESS_CROWD, UNSERVED, WAITING_S


def ends_records(findings: Findings) -> list[dict[str, Any]]:
    """For `summary.json`: a record for each true length, with each plan's figures."""
    if (ends := findings.wrong_ends) is None:
        return []
    columns = {"total_s": WAITING_S, "unserved": UNSERVED, "over_safe_crowd": EXCESS_CROWD}
    columns["avoidable_stuck_s"] = AVOIDABLE_STUCK_S
    return [
        {
            "duration_s": length_s,
            "replications": ends.replications,
            "plans": {
                name: {key: float(figures[row, column]) for key, column in columns.items()}
                for name, figures in ends.figures.items()
            },
        }
        for row, length_s in enumerate(ends.lengths_s)
    ]


def ends_table(findings: Findings) -> tuple[pd.DataFrame, list[Column]] | None:
    """Minutes of waiting each, and any people never carried or over the crowd limit."""
    ends = findings.wrong_ends
    if ends is None or len(ends.lengths_s) < 2 or not ends.passengers:
        return None
    table = pd.DataFrame({"end": [_end(findings, length_s) for length_s in ends.lengths_s]})
    columns, violations = [Column("end", "If it ends")], []
    for name, figures in ends.figures.items():
        title = findings.title(name)
        table[name] = figures[:, WAITING_S] / ends.passengers
        columns.append(Column(name, title, units.minutes, "min waiting"))
        for column, unit in ((UNSERVED, "never carried"), (EXCESS_CROWD, "over the limit")):
            if figures[:, column].any():
                table[f"{name}_{column}"] = figures[:, column]
                violations.append(Column(f"{name}_{column}", title, units.people, unit))
    return table, [*columns, *violations]


def at_other_ends(findings: Findings, name: str) -> str:
    """Give the plan's worst result against the standard response, which follows the real end."""
    ends = findings.wrong_ends
    if (
        ends is None
        or len(ends.lengths_s) < 2
        or name not in set(ends.figures) - set(findings.standard)
    ):
        return ""
    standard = next(each for each in ends.figures if each not in findings.searched)
    own_s, standard_s = (ends.figures[each][:, WAITING_S] for each in (name, standard))
    if not standard_s.all() or (own_s == standard_s).all():
        return ""
    worst = int((own_s / standard_s).argmax())
    share = own_s[worst] / standard_s[worst] - 1
    first, last = (_end(findings, ends.lengths_s[row]) for row in (0, -1))
    title = findings.phrase(standard)
    difference = (
        f"{units.percent(abs(share))} {'less' if share < 0 else 'more'} waiting than with {title}"
    )
    if share < 0:
        return f"For every end tested, from {first} to {last}, it has at least {difference}."
    difference += ", but smaller crowds" * bool(
        ends.figures[standard][worst, EXCESS_CROWD] > ends.figures[name][worst, EXCESS_CROWD]
    )
    end = _end(findings, ends.lengths_s[worst])
    said = f"If the {findings.incident} ends {end}, it has {difference}."
    if (
        ends.figures[standard][:, AVOIDABLE_STUCK_S].sum()
        > ends.figures[name][:, AVOIDABLE_STUCK_S].sum()
    ):
        said += f" But for some end times, more trains are stranded between stations with {title}."
    return said


def _end(findings: Findings, length_s: float) -> str:
    late_s = length_s - findings.scenario.disruptions[-1].duration_s
    return (
        f"{units.duration(abs(late_s))} {'late' if late_s > 0 else 'early'}"
        if late_s
        else "as announced"
    )
