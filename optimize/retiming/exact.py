"""The proven optimum of the paper's model on a small case, by SCIP (the `exact` extra)."""

from typing import Any, NamedTuple

import numpy as np

from optimize.retiming.space import Space
from scenarios.errors import InputError
from scenarios.model import UP, Scenario
from sim.plan.retiming import Candidates

MAX_CALLS = 40
_UNIT_S = 60  # times enter the products in minutes, which keeps the solver's numbers moderate


class Optimum(NamedTuple):
    candidate_s: Candidates
    total_s: float


def exact_optimum(scenario: Scenario, space: Space, time_limit_s: float = 300) -> Optimum:
    """Return the best candidate under which no rule holds a train, as Eq. 6 to 11 demand.

    Raises InputError for a scenario that the model does not cover, and RuntimeError if there is no
    proof within the time limit.
    """
    from pyscipopt import Model

    _refuse_uncovered(scenario, space)
    model = Model()
    model.hideOutput()
    model.setParam("limits/time", time_limit_s)
    model.setParam("limits/gap", 1e-6)
    zero_s = scenario.period.start_s
    offsets_s = np.where(np.arange(len(space)) < space.starts.stop, zero_s, 0)
    genes = [
        model.addVar(vtype="I", lb=low_s, ub=high_s)
        for low_s, high_s in zip(space.low_s - offsets_s, space.high_s - offsets_s, strict=True)
    ]
    arrival, departure = _times(model, scenario, space, genes)
    waiting = model.addVar()
    model.addCons(waiting >= _waiting(model, scenario, arrival / _UNIT_S, departure / _UNIT_S))
    model.setObjective(waiting)
    model.optimize()
    if model.getStatus() not in ("optimal", "gaplimit"):
        raise RuntimeError(f"SCIP proved no optimum: {model.getStatus()}")
    candidate_s = np.rint([model.getVal(gene) for gene in genes] + offsets_s).astype(np.int32)
    return Optimum(candidate_s, _UNIT_S * model.getObjVal())


def _refuse_uncovered(scenario: Scenario, space: Space) -> None:
    plan, rules, demand = space.plan, scenario.rules, scenario.demand
    trains, stations = len(scenario.trips), len(scenario.line.stations)
    uncovered = {
        f"more than {MAX_CALLS} calls": len(plan) > MAX_CALLS,
        "branches or loops": not scenario.line.is_plain,
        "a disruption": bool(scenario.disruptions),
        "trips other than whole up ones": (plan.direction != UP).any()
        or len(plan) != trains * stations,
        "calls that the search may not change": len(space) != len(plan) + trains,
        "down passengers, a list, or rates that change": len(demand.per_hour) > 1
        or len(demand.listed.time_s)
        or np.tril(demand.per_hour[0]).any(),
        "door times or running delays": rules.times_are_random or rules.door_s,
        "the paper's accounting": scenario.accounting == "paper",
    }
    for what, present in uncovered.items():
        if present:
            raise InputError(f"{scenario.name}: the exact model does not cover {what}.")


def _times(model: Any, scenario: Scenario, space: Space, genes: list[Any]) -> tuple[Any, Any]:
    """Return arrivals and departures by train and station, in seconds into the period."""
    plan, line, rules = space.plan, scenario.line, scenario.rules
    trains, stations = len(scenario.trips), len(line.stations)
    dwell, arrival, departure = np.empty((3, trains, stations), object)
    dwells = space.knobs.dwell_calls
    for call, gene in zip(dwells, genes[space.dwells], strict=True):
        dwell[plan.planned_trip[call], plan.station[call]] = gene
    (chain,) = space.chains
    for k, u in np.ndindex(trains, stations):
        arrival[k, u] = departure[k, u - 1] + line.run_s[u - 1] if u else genes[k] - dwell[k, 0]
        departure[k, u] = arrival[k, u] + dwell[k, u] if u else genes[k] + 0  # Eq. 6, 7
        if k:  # Eq. 9 to 11
            model.addCons(departure[k, u] - departure[k - 1, u] >= rules.departure_headway_s)
            model.addCons(arrival[k, u] - arrival[k - 1, u] >= rules.arrival_headway_s)
            model.addCons(arrival[k, u] - departure[k - 1, u] >= rules.clearance_s)
        if u and k >= (room := line.section_trains[u - 1]):
            model.addCons(departure[k, u - 1] >= arrival[k - room, u])
    model.addCons(arrival[0, 0] >= 0)
    model.addCons(departure[-1, -1] <= scenario.period.horizon_s - scenario.period.start_s)
    for k in range(1, trains):
        model.addCons(genes[k] - genes[k - 1] <= int(chain.widest_s[k]))
    return arrival, departure


def _waiting(model: Any, scenario: Scenario, arrival: Any, departure: Any) -> Any:
    """Return the waiting by Eq. 1 to 5 and 13 to 21, where the unserved wait to the horizon."""
    period, capacity = scenario.period, scenario.rules.capacity
    end, horizon = (
        (time_s - period.start_s) / _UNIT_S for time_s in (period.end_s, period.horizon_s)
    )
    rates = scenario.demand.per_hour[0] * _UNIT_S / 3600
    most_people = max(capacity, rates.sum() * end)

    def named(value: Any, most: float) -> Any:
        variable = model.addVar(ub=most)
        model.addCons(variable == value)
        return variable

    def smaller(first: Any, second: Any, big: float) -> Any:
        """Return the smaller of the two, by Eq. 22 and 23."""
        least, is_first = model.addVar(ub=big), model.addVar(vtype="B")
        for value, slack in ((first, 1 - is_first), (second, is_first)):
            model.addCons(least <= value)
            model.addCons(least >= value - big * slack)
        return least

    trains, stations = departure.shape
    boarded, total = np.zeros((trains, stations), object), 0
    for u in range(stations - 1):
        rate, stranded, come_until = float(rates[u].sum()), 0, 0
        # With steady rates, everyone who boards at a station has the same mix of destinations.
        staying = [float(rates[v, u + 1 :].sum() / (rates[v].sum() or 1)) for v in range(u)]
        for k in range(trains):
            through = named(sum(boarded[k, v] * staying[v] for v in range(u)), capacity)
            until = smaller(departure[k, u], end, horizon)
            span = named(until - come_until, end)
            total += through * named(departure[k, u] - arrival[k, u], horizon)
            total += rate * span * (span / 2 + named(departure[k, u] - until, horizon))
            boarded[k, u] = smaller(stranded + rate * span, capacity - through, most_people)
            stranded = named(stranded + rate * span - boarded[k, u], most_people)
            following = departure[k + 1, u] if k + 1 < trains else horizon
            total += stranded * named(following - departure[k, u], horizon)
            come_until = until
        rest = named(end - come_until, end)
        total += rate * rest * (rest / 2 + horizon - end)
    return total
