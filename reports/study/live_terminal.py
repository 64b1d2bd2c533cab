"""Print what became of each train in a realtime feed."""

from collections import defaultdict
from typing import Any

import pandas as pd
from rich.console import Console

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.console import sentence, terminal_table
from sim.control.sighting import CLOSE_S

_COLUMNS = (
    Column("name", "Train"),
    Column("status", "Status"),
    Column("station", "Leaves next"),
    Column("reported_s", "Reported", units.clock),
    Column("simulated_s", "Simulated", units.clock),
    Column("late_s", "Late", units.minutes, "min"),
)
_MOST_NAMED = 12


def print_live_trains(console: Console, realtime: dict[str, Any]) -> None:
    """Print the `realtime` of a summary: the trains, the latest first, and then the remarks."""
    trains = realtime["trains"]
    counts = ", ".join(
        f"{realtime[key]} {key}" for key in ("matched", "added", "cancelled", "unmatched")
    )
    console.print()
    console.print(sentence(f"Trains at {units.clock(realtime['time_s'])}: {counts}.", "bold"))
    if placed := [each for each in trains if each["station"] or each["status"] == "cancelled"]:
        placed.sort(key=lambda each: -(each["late_s"] or 0))
        console.print(terminal_table(pd.DataFrame(placed).fillna({"station": ""}), _COLUMNS))
    if timed := [each for each in placed if each["station"]]:
        close = sum(abs((at["simulated_s"] or 0) - at["reported_s"]) <= CLOSE_S for at in timed)
        said = (
            f"{close} of these {len(timed)} trains leave within {units.duration(CLOSE_S)} of the "
        )
        said += "reported time in the simulation, if no new orders are given."
        said += " The others are held up by an incident or by a train ahead." * (close < len(timed))
        console.print(sentence(said))
    by_remark = defaultdict(list)
    for each in (at for at in trains if at["remark"]):
        by_remark[each["status"], each["remark"]].append(each["name"])
    for (status, remark), names in sorted(by_remark.items()):
        more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
        console.print(
            sentence(
                f"{status.capitalize()} ({remark}): {units.listed(names[:_MOST_NAMED] + more)}."
            )
        )
    for alert in realtime["alerts"]:
        console.print(sentence(f"Alert. {alert}"))
