"""Make short checksums, by which a stored file can tell that its scenario has changed."""

import hashlib

import numpy as np
from numpy.typing import ArrayLike

from scenarios.model import Scenario

_CHARACTERS = 8


def checksums(scenario: Scenario) -> dict[str, str]:
    """Return a checksum for each part of the scenario that shapes the whole day."""
    line, demand = scenario.line, scenario.demand
    listed = demand.listed.time_s, demand.listed.origin, demand.listed.destination
    settings = {"rules": scenario.rules, "behaviour": scenario.behaviour}
    return {
        "line": _of_numbers(line.run_s, line.dwell_s, line.section_trains, sorted(line.turnbacks)),
        "timetable": _of_numbers(*((at.arrival_s, at.departure_s) for at in scenario.trips)),
        "demand": _of_numbers(demand.edges_s, demand.per_hour, *listed),
        # Without the defaults, a key that is added in a later version changes nothing.
        **{
            name: _of_bytes(table.model_dump_json(exclude_defaults=True).encode())
            for name, table in settings.items()
        },
    }


def _of_numbers(*arrays: ArrayLike) -> str:
    """The numbers are rounded, since their last digits may differ from machine to machine."""
    return _of_bytes(b";".join(np.asarray(each, "<f8").round(2).tobytes() for each in arrays))


def _of_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_CHARACTERS]
