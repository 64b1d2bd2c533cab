"""The points of the curve, as rows of a table."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reports.study.tables.comparison import per_passenger
from reports.study.tables.stuck import long_stands
from reports.tradeoff.files import plan_file
from scenarios.model import DIRECTIONS, Scenario
from sim.engines.figures import safe_crowds
from sim.plan.plan import Plan
from sim.results.replicate import Result


class Point(NamedTuple):
    number: int  # from 1, which was found with no limit
    plan: Plan
    result: Result

    @property
    def file(self) -> str:
        return plan_file(self.number)


def points_table(scenario: Scenario, points: list[Point]) -> pd.DataFrame:
    least_s = points[0].result.mean("total_s")
    return pd.DataFrame(
        {
            "point": number,
            **_figures(scenario, result),
            "more_waiting_share": result.mean("total_s") / least_s - 1 if least_s else 0.0,
            "keep_back_stations": len(np.unique(plan.station[plan.keep_back > 0])),
            "gate_stations": len({gate.station for gate in plan.gates}),
            "plan": point.file,
        }
        for point in points
        for number, plan, result in [point]
    )


def responses_table(scenario: Scenario, results: dict[str, Result]) -> pd.DataFrame:
    return pd.DataFrame(
        {"response": name, **_figures(scenario, each)} for name, each in results.items()
    )


def _figures(scenario: Scenario, result: Result) -> dict[str, Any]:
    peaks, stations = result.platforms["peak_waiting"].mean(axis=0), scenario.line.stations
    direction, station = divmod(int(peaks.argmax()), len(stations))
    return {
        "largest_crowd": result.mean("largest_crowd"),
        "largest_crowd_max": float(result.totals["largest_crowd"].max()),
        "station": stations[station],
        "direction": DIRECTIONS[direction],
        "is_safe": bool((peaks <= safe_crowds(scenario)).all()),
        "per_passenger_s": per_passenger(result),
        **{key: result.mean(key) for key in ("total_s", "unserved", "gave_up", "tunnel_max_s")},
        "stuck_trains": long_stands(result)["trip"].nunique(),
    }
