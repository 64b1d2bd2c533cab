"""The formulas' value of a plan, or of many retimings of it."""

import numpy as np

from scenarios.model import Scenario
from sim.analytic.equations import EQ4_EXCESS, HELD, PEAK_LOAD, WT1, WT2, WT3, Network, solve
from sim.analytic.inflow import Floats, inflow_of
from sim.plan import Plan
from sim.railway import Railway
from sim.retiming import Candidates, Knobs, retime


class FlowModel:
    """Expected flows and mean running delays, on the same plan as the engines read."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._plan, self._inflow = plan, inflow_of(scenario)
        railway, rules = Railway.of(scenario), scenario.rules
        # An arrival and a departure each cut a piece, and a trip's end sets down every destination.
        parcels = np.bincount(
            plan.platform, 2 + railway.stations * plan.is_last, 2 * railway.stations
        )
        parcels = parcels.astype(np.int64) + np.diff(self._inflow.start) + 1
        self._network = Network(
            events=plan.events,
            platform=plan.platform,
            platform_previous=plan.platform_previous,
            vehicle=plan.vehicle,
            vehicle_previous=plan.vehicle_previous,
            room_from=plan.room_from,
            section=plan.section,
            approach_ms=plan.approach_ms * (1.0 + rules.run_delay_share * ~plan.is_first),
            closures=np.array(railway.closures, np.int64).reshape(-1, 4),
            parcel_start=np.cumsum([0, *parcels]),
            capacity=float(rules.capacity),
            h1_ms=float(railway.departure_headway_ms),
            h2_ms=float(railway.arrival_headway_ms),
            h3_ms=float(railway.clearance_ms),
            door_ms=float(railway.door_ms),
            alight_ms=railway.alight_us / 1000,
            board_ms=railway.board_us / 1000,
            horizon_ms=1000.0 * scenario.period.horizon_s,
            counts_everyone=scenario.accounting == "everyone",
        )

    def terms(self) -> dict[str, Floats]:
        """By platform: the waiting keys, `wt2_eq4_s` (WT2 by Eq. 4) and `peak_load`."""
        solved = self._solve(self._plan)
        columns = {"wt1_s": WT1, "wt2_s": WT2, "wt3_s": WT3, "held_s": HELD}
        terms = {key: solved[:, column] / 1000 for key, column in columns.items()}
        return terms | {
            "total_s": np.sum(list(terms.values()), axis=0),
            "wt2_eq4_s": (solved[:, WT2] + solved[:, EQ4_EXCESS]) / 1000,
            "peak_load": solved[:, PEAK_LOAD],
        }

    def totals_s(self, knobs: Knobs, candidates_s: Candidates) -> Floats:
        """Eq. 1 for each candidate, with WT2 by Eq. 3."""
        plans = (retime(self._plan, knobs, candidate_s) for candidate_s in candidates_s)
        return np.array([self._solve(plan)[:, : HELD + 1].sum() / 1000 for plan in plans])

    def _solve(self, plan: Plan) -> Floats:
        times_ms = plan.dwell_ms, plan.earliest_arrival_ms, plan.earliest_departure_ms
        return solve(self._network, self._inflow, *times_ms)
