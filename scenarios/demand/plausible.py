"""Warn of a demand that does not fit the service that is to carry it."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from scenarios.model import Scenario

# Crush loads reach about 1.5 times a train's stated capacity.
_MOST_LOAD = 1.5
_LEAST_LOAD = 0.002
_ROUNDING_S = 1e-6


def demand_notices(scenario: Scenario) -> Iterator[str]:
    """Warn if the busiest section has far more passengers than places, or next to none."""
    demand, names = scenario.demand, scenario.line.stations
    sections = _sections(scenario)
    if not sections or not demand.expected_passengers:
        return
    (here, there), (riders, places) = max(sections.items(), key=lambda s: s[1][0] / s[1][1])
    found = (
        f"{riders:,.0f} passengers ride the busiest section, from {names[here]} to {names[there]}, "
        f"and the period's trains have {places:,.0f} places there"
    )
    if riders > _MOST_LOAD * places:
        yield (
            f"The demand is {riders / places:,.1f} times what the trains can carry: {found}. Check "
            "that the counts are of one day and of this period, and check rules.capacity."
        )
    elif riders < _LEAST_LOAD * places and demand.per_hour.any():  # a list may be a sample
        yield f"The trains are next to empty: {found}. Check that the counts are not in thousands."


def _sections(scenario: Scenario) -> dict[tuple[int, int], tuple[float, float]]:
    """Count the passengers and places in the period, each way along each section with trains."""
    demand, period, apart_s = scenario.demand, scenario.period, scenario.line.distance_s
    pairs = np.tensordot(np.diff(demand.edges_s) / 3600, demand.per_hour, 1)
    np.add.at(pairs, (demand.listed.origin, demand.listed.destination), 1)
    # A timetable that only begins with the period reaches the far sections after it.
    starting = Counter(
        section
        for trip in scenario.trips
        if period.start_s <= trip.departure_s[0] < period.end_s
        for section in pairwise(trip.stations)
    )
    trains = starting | Counter(
        section
        for trip in scenario.trips
        for section, time_s in zip(pairwise(trip.stations), trip.departure_s, strict=False)
        if period.start_s <= time_s < period.end_s
    )

    def riders(here: int, there: int) -> float:
        """Count those whose quickest way leads over the section."""
        via_s = apart_s[:, here, None] + apart_s[here, there] + apart_s[there]
        return float(pairs[via_s <= apart_s + _ROUNDING_S].sum())

    return {each: (riders(*each), n * scenario.rules.capacity) for each, n in trains.items()}
