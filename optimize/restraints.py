"""The encoding of measures: where, when and how hard a plan keeps people back and shuts gates."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from optimize.feeders import Feeders
from optimize.space import window_ms
from scenarios.model import Scenario
from sim.control.evaluator import Evaluator
from sim.network.units import DEPARTURE, LONG_AGO_MS, Flags, Ints, to_ms
from sim.orders.kinds.boarding_restriction import heads_for_closure, keep_back_at
from sim.passengers.draws import Draws
from sim.plan.calls import Gate
from sim.plan.plan import Plan
from sim.plan.retiming import Candidates

_MINUTE_MS = 60_000
_LATEST_MIN = 60
_MOST_EMPTIED = 12
_OPEN_STEPS = 5


class Field(IntEnum):
    """One station's genes. Its `last` time is when the last train leaves it that will be stopped.

    Measures go by that, so they sweep down the line with the trains, and follow a change of turns.
    """

    ASK = 0  # 0 for no keeping back; or else 1, and the number of trains that people must leave
    ASK_AFTER = 1  # minutes from the start
    ASK_PAST = 2  # minutes past `last`
    GATE_FOR = 3  # minutes
    GATE_PAST = 4
    GATE_OPEN = 5  # in _OPEN_STEPS of the station's usual flow


_ASKING = (Field.ASK, Field.ASK, Field.ASK_AFTER, Field.ASK_PAST)
_GATING = (*[Field.GATE_FOR] * 4, Field.GATE_PAST, Field.GATE_PAST, Field.GATE_OPEN)


def may_restrain(scenario: Scenario) -> bool:
    """Whether there is a limit on the crowd, and a measure to keep it with."""
    measures = scenario.measures
    return bool(scenario.line.safe_crowd and (measures.keep_back or measures.gates))


def unrestrained(scenario: Scenario, plan: Plan) -> Plan:
    """The plan with only those measures that are past changing."""
    from_ms = window_ms(scenario)[0]
    gates = (gate._replace(end_ms=min(gate.end_ms, from_ms)) for gate in plan.gates)
    return plan.retimed(
        keep_back=plan.keep_back * (plan.arrival_ms < from_ms),
        gates=tuple(gate for gate in gates if gate.start_ms < from_ms),
    )


class Restraints:
    """A candidate has each Field of each station, for each incident, and serves for any plan."""

    def __init__(self, scenario: Scenario, plan: Plan, draws: Draws, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.scenario, self.draws, incidents = scenario, draws, plan.made_for
        self.feeders = [Feeders.of(scenario, plan, at, draws) for at in range(len(incidents))]
        self.shape = len(incidents), len(Field), plan.railway.stations
        from_ms = window_ms(scenario)[0]
        self.from_ms = [max(from_ms, to_ms(each.start_s)) for each in incidents]
        self._low, self._high = np.zeros((2, *self.shape), np.int32)
        for number, (incident, feeders) in enumerate(zip(incidents, self.feeders, strict=True)):
            left_min = (to_ms(incident.end_s) - self.from_ms[number]) // _MINUTE_MS + 1
            if left_min + _LATEST_MIN <= 0:
                continue
            low, high, span_min = self._low[number], self._high[number], max(left_min, 1)
            asks, gates = list(feeders.keep_at), list(feeders.gate_at)
            gates = [at for at in gates if feeders.bound_share[at]] or gates
            high[:3, asks] = [[1 + _MOST_EMPTIED], [span_min], [_LATEST_MIN]]
            high[3:, gates] = [[span_min + _LATEST_MIN], [_LATEST_MIN], [_OPEN_STEPS - 1]]
            low[Field.ASK_PAST, asks] = low[Field.GATE_PAST, gates] = -span_min
        self.in_force = [
            at for at, each in enumerate(incidents) if to_ms(each.end_s) > self.from_ms[at]
        ]
        self.can_ask = bool(self._high[:, Field.ASK].any())
        self.can_gate = bool(self._high[:, Field.GATE_FOR].any())
        self.low, self.high = self._low.ravel(), self._high.ravel()

    def on(self, plan: Plan) -> "Restrained":
        """In place of the plan's own measures."""
        return Restrained(self, unrestrained(self.scenario, plan))

    def repair(self, values: NDArray) -> Candidates:
        return np.clip(values, self.low, self.high).astype(np.int32)

    def has_gates(self, candidate: Candidates) -> bool:
        return bool(candidate.reshape(self.shape)[:, Field.GATE_FOR].any())

    def with_fewer_gates(self, candidate: Candidates) -> Candidates:
        """The candidate without its gates at one station, for each in turn."""
        numbers, stations = np.nonzero(candidate.reshape(self.shape)[:, Field.GATE_FOR])
        fewer = np.tile(candidate.reshape(self.shape), (len(stations), 1, 1, 1))
        fewer[np.arange(len(fewer)), numbers, Field.GATE_FOR, stations] = 0
        return fewer.reshape(len(fewer), len(candidate))

    def asking_seeds(self) -> Candidates:
        """No measure; and asking at more and more of the stations, the nearest first."""
        seeds = [np.zeros(self.shape)]
        for share in (0.25, 0.5, 1) if self.can_ask else ():
            for ask in (1, 2, 3):
                seeds.append(seed := np.zeros(self.shape))
                for number, each in enumerate(self.feeders):
                    nearest = each.keep_at[: max(round(share * len(each.keep_at)), 1)]
                    seed[number, Field.ASK, list(nearest)] = ask
        return self.repair(np.reshape(seeds, (len(seeds), -1)))

    def gating_seeds(self, candidate: Candidates) -> Candidates:
        """The candidate with gates shut for longer and longer.

        The wait at a shut gate grows as the square of the time, and the good that it does only
        with the time. So each is shut in proportion to its odds of holding the right people.
        """
        share = np.array([each.bound_share for each in self.feeders]).clip(max=0.9)
        odds = share / (1 - share) if share.any() else np.ones_like(share)
        span_min = self._high[:, Field.GATE_FOR] - _LATEST_MIN
        scales = (0.25, 0.75, 2)
        seeds = np.tile(candidate.reshape(self.shape), (len(scales), 1, 1, 1))
        seeds[:, :, Field.GATE_FOR] = [np.minimum(at * odds, 1) * span_min for at in scales]
        return self.repair(seeds.reshape(len(scales), -1))

    def crossed(
        self, one: Candidates, other: Candidates, random: np.random.Generator
    ) -> Candidates:
        """The other's measures at a run of stations, and the first's elsewhere."""
        first, end = np.sort(random.integers(self.shape[-1] + 1, size=2))
        child = one.reshape(self.shape).copy()
        child[..., first:end] = other.reshape(self.shape)[..., first:end]
        return child.ravel()

    def mutated(
        self, candidate: Candidates, random: np.random.Generator, *, gates: bool
    ) -> Candidates:
        """One field moves, at a run of stations."""
        fields: Sequence[Field] = _ASKING * self.can_ask + _GATING * (gates and self.can_gate)
        field, child = (
            fields[int(random.integers(len(fields)))],
            candidate.reshape(self.shape).copy(),
        )
        free = self._high[:, field] > self._low[:, field]
        switch = Field.ASK if field in _ASKING else Field.GATE_FOR
        if field != switch and (in_use := free & (child[:, switch] > 0)).any():
            free = in_use
        elif field != switch:
            field = switch
        number, centre = random.choice(np.argwhere(free))
        stations = np.flatnonzero(free[number])
        count = some_up_to(len(stations), random)
        first = np.searchsorted(stations, centre) - random.integers(count)
        most = {Field.ASK: 2, Field.GATE_OPEN: 2}.get(field, self._high[number, field].max() / 6)
        step = some_up_to(most, random) * random.choice([-1, 1])
        child[number, field, stations[max(first, 0) : first + count]] += step
        return self.repair(child.ravel())


class Restrained:
    """Lays candidates of `Restraints` on one plan, beside any measures that it has."""

    def __init__(self, restraints: Restraints, plan: Plan) -> None:
        self.plan, self._restraints = plan, restraints
        self._calls, self._last_ms = [], []
        # Asking goes by train, but gates by the clock, and passengers make trains late.
        real_ms = restraints.evaluator.real_times_ms(restraints.scenario, plan, restraints.draws)[
            :, DEPARTURE
        ]
        for number, from_ms in enumerate(restraints.from_ms):
            heads = heads_for_closure(plan, number)
            calls = np.flatnonzero(heads & (plan.arrival_ms >= from_ms))
            self._calls.append(calls[np.argsort(plan.platform[calls], kind="stable")])
            self._last_ms.append(
                [_last_stopped_ms(plan, number, heads, at) for at in (plan.departure_ms, real_ms)]
            )

    def measures(self, candidate: Candidates) -> tuple[Ints, tuple[Gate, ...]]:
        """By call its KeepBack, and the gates."""
        restraints, plan = self._restraints, self.plan
        levels, gates = plan.keep_back.copy(), list(plan.gates)
        for number, genes in enumerate(candidate.reshape(restraints.shape).astype(np.int64)):
            from_ms, (last_ms, really_ms) = restraints.from_ms[number], self._last_ms[number]
            calls = self._calls[number]
            at, arrival_ms = plan.station[calls], plan.arrival_ms[calls]
            asked = genes[Field.ASK, at] > 0
            asked &= arrival_ms >= from_ms + _MINUTE_MS * genes[Field.ASK_AFTER, at]
            asked &= arrival_ms < last_ms[at] + _MINUTE_MS * genes[Field.ASK_PAST, at]
            keep_back_at(levels, plan, calls[asked], genes[Field.ASK, at[asked]] - 1)

            end_ms = (really_ms // _MINUTE_MS + 1 + genes[Field.GATE_PAST]) * _MINUTE_MS
            start_ms = np.maximum(end_ms - _MINUTE_MS * genes[Field.GATE_FOR], from_ms)
            flow = restraints.feeders[number].per_minute * genes[Field.GATE_OPEN] // _OPEN_STEPS
            gates += [
                Gate(at, int(start_ms[at]), int(end_ms[at]), int(flow[at]))
                for at in np.flatnonzero(start_ms < end_ms).tolist()
            ]
        return levels, tuple(gates)

    def to_plan(self, candidate: Candidates) -> Plan:
        keep_back, gates = self.measures(candidate)
        return self.plan.with_crowd_control(keep_back, gates)


def _last_stopped_ms(plan: Plan, number: int, heads: Flags, departure_ms: Ints) -> Ints:
    """By station, when the last train leaves that turns short of the incident.

    Where none does, it is the latest time from which a train could get there before the end.
    """
    incident, line = plan.made_for[number], plan.railway.line
    away_s = line.distance_s[:, [incident.low, incident.high]].min(axis=1)
    heading = np.flatnonzero(heads)
    end_ms, ends = to_ms(incident.end_s), plan.last_call[heading]
    turned = heading[plan.is_turn[ends] & (plan.arrival_ms[ends] < end_ms)]
    last_ms = np.full(len(away_s), LONG_AGO_MS)
    np.maximum.at(last_ms, plan.station[turned], departure_ms[turned] + 1)
    return np.where(last_ms > LONG_AGO_MS, last_ms, end_ms - (1000 * away_s).astype(np.int64))


def some_up_to(most: float, random: np.random.Generator) -> int:
    """From 1 to about `most`, the small numbers more often."""
    return int((max(most, 1) + 1) ** random.random())
