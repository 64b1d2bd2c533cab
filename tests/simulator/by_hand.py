"""Write small cases, and read their results. Times are seconds after 08:00.

Runs take 100 s, dwells 30 s and reversals 90 s. Trains are 90 s apart at least, and one arrives
no sooner than 30 s after the last has left. So a train that leaves A at 120 is at B from 220 to
250, and at C from 350 to 380.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from scenarios.clock import format_clock
from scenarios.model import PassengerList
from sim.results.replicate import WORST_OFF_KEYS
from tests.builders import EIGHT, small_line


def case(stations, people=(), trips=None, up=(), down=(), incident=None, **keys):
    """People are (time, "AB", count). `trips` gives departures, like {"T1": "A120 B250"}."""
    if incident:
        keys["disruption"] = incident | {"start": EIGHT + incident["start"]}
    if up or down:
        keys["service"] = {"up": [EIGHT + at for at in up], "down": [EIGHT + at for at in down]}
    with TemporaryDirectory() as folder:
        if trips:
            rows = [
                f"{name},{call[0]},,{format_clock(EIGHT + int(call[1:]), seconds=True)}"
                for name, calls in trips.items()
                for call in calls.split()
            ]
            file = Path(folder, "timetable.csv")
            file.write_text("\n".join(["trip,station,arrival,departure", *rows]))
            keys["service"] = {"timetable": str(file)}
        scenario = small_line(stations, **keys)
    if not people:
        return scenario
    rows = [
        (EIGHT + time_s, *map(scenario.line.stations.index, journey))
        for time_s, journey, count in sorted(people)
        for _ in range(count)
    ]
    listed = PassengerList(*map(np.array, zip(*rows, strict=True)))
    return replace(scenario, demand=replace(scenario.demand, listed=listed))


def closure(ends, start, duration_s, **keys):
    return {"from": ends[0], "to": ends[1], "start": start, "duration_s": duration_s} | keys


def times(study, trip):
    calls = study.calls[study.calls.trip == trip]
    return list(zip(calls.station, calls.arrival_s - EIGHT, calls.departure_s - EIGHT, strict=True))


def platform(study, station, direction="up"):
    return study.stations.set_index(["station", "direction"]).loc[station, direction]


def nonzero(study):
    totals = study.totals.iloc[0].drop(
        [*WORST_OFF_KEYS, "stuck_s", "avoidable_stuck_s", "held_aboard"]
    )
    return {key: value for key, value in totals.items() if value}


def seconds(study):
    """The terms of `total_s` that are not 0, when every passenger is delivered."""
    assert study.summary["delivered"] == study.summary["passengers"]
    terms = {key[:-2]: value for key, value in nonzero(study).items() if key.endswith("_s")}
    assert terms.pop("total") == sum(terms.values())
    return terms
