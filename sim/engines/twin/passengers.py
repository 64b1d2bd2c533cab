"""Replications made ready for the engines, once for all the plans that are tried on them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from scenarios.model import Scenario
from sim.engines.twin.queues import Queues, make_queues
from sim.network.units import Ints
from sim.passengers.choice.route_choice import platform_choice_of
from sim.passengers.draws import Draws
from sim.passengers.entries import Entries, by_station, closed_stations, entries_of, held_up
from sim.passengers.kinds import Kinds
from sim.plan.calls import Gate


class Passengers:
    """The passengers of one or more replications, as they reach the platforms."""

    def __init__(self, scenario: Scenario, draws: Sequence[Draws]) -> None:
        self.draws, self._kinds = draws, len(Kinds.of(scenario))
        self.entries = [entries_of(scenario, each) for each in draws]
        if platforms := platform_choice_of(scenario):
            self.entries = [platforms.chosen(each, Kinds.of(scenario)) for each in self.entries]
        self._held_up = lru_cache(maxsize=64)(partial(_held_up_by, self.entries))

    @cached_property
    def queues(self) -> Queues:
        """The twin's tables, which the SimPy model does not need."""
        return make_queues(self.entries, self._kinds)

    def let_in_ms(self, gates: tuple[Gate, ...]) -> Ints:
        """Return when each passenger is through the gates, or nothing if there are none."""
        through_ms = self.queues.joined_ms.copy() if gates else np.zeros(0, np.int64)
        for rows, later_ms in map(self._held_up, by_station(gates)):
            through_ms[rows] = later_ms
        return through_ms


def entry_conditions(scenario: Scenario) -> tuple[Hashable, ...]:
    """Return all that Passengers depend on beside their draws: who walks, and who waits where."""
    walks = (replace(each, response="hold") for each in closed_stations(scenario))
    return (*walks, platform_choice_of(scenario))


def _held_up_by(replications: list[Entries], gates: tuple[Gate, ...]) -> tuple[Ints, Ints]:
    """Return the places of those whom one station's gates hold up, and when they are through."""
    rows, later_ms, first = [], [], 0
    for entries in replications:
        held, through_ms = held_up(entries, gates)
        rows.append(first + held)
        later_ms.append(through_ms)
        first += len(entries.joined_ms)
    return np.concatenate(rows), np.concatenate(later_ms)
