"""Refuse before any work a scenario that the fast engine could not hold."""

import math

from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.engines.twin.queues import MAX_TABLE_BYTES, table_bytes
from sim.passengers.kinds import Kinds


def refuse_too_large(scenario: Scenario) -> None:
    """Raises InputError if a replication may pass the limit, as chance adds passengers."""
    expected, stations = scenario.demand.expected_passengers, len(scenario.line.stations)
    at_random = max(expected - len(scenario.demand.listed.time_s), 0)
    if table_bytes(expected + 4 * math.sqrt(at_random), len(Kinds.of(scenario))) > MAX_TABLE_BYTES:
        raise InputError(
            f"demand: {expected:,.0f} passengers on {stations} stations need over "
            f"{MAX_TABLE_BYTES >> 30} GB in the fast engine. Shorten the period."
        )
