"""Unlikely fits are named. Runs take 100 to 106 s, with a median of 103, and dwells 30."""

import pandas as pd
import pytest

from scenarios.demand.stations import Stations
from scenarios.errors import InputError, Note
from scenarios.load import scenario_from_document
from scenarios.observed import plausible
from scenarios.observed.fit import fit
from scenarios.observed.read import Observations

NAMES = ["Alder", "Birch", "Cedar", "Dogwood", "Elm"]
TIMES = ["arrival", "departure"]


def trains(names=NAMES, layover_s=0, every_s=611):
    rows = []
    for n in range(7):
        time_s = 8 * 3600 + every_s * n
        for name in names:
            arrival_s = time_s - layover_s * (name == names[0])
            rows.append((f"{names[0]}{n}", name, arrival_s, time_s + 30))
            time_s += 130 + n
    return pd.DataFrame(rows, columns=["trip", "station", *TIMES])


@pytest.fixture
def fitted(tmp_path):
    def fitted(table, run_s=90, dwell_s=30, **options):
        document = {
            "period": {"start": "08:00", "end": "09:00"},
            "line": {"stations": NAMES, "run_s": run_s, "dwell_s": dwell_s},
            "rules": {"capacity": 100},
            "service": {"headway_s": 300},
        }
        scenario = scenario_from_document(document, tmp_path / "line.toml", None)
        line, path = scenario.line, tmp_path / "seen.csv"
        table.to_csv(path, index=False)
        seen = Observations(path, line, Stations(line), **options)
        found = fit(scenario, seen.calls, seen.has_dwells)
        said = [*seen.notices, *plausible.doubts(path, line, found, seen.delays)]
        runs_s = found.calls.groupby("link").run_s.median().dropna().tolist()
        return runs_s, " ".join(each for each in said if not isinstance(each, Note))

    return fitted


def test_plain_seconds_bring_no_warning(fitted):
    assert fitted(trains()) == ([103] * 4, "")


@pytest.mark.parametrize("form", ["%H%M%S", "%H%M", "%H%M00"])
@pytest.mark.parametrize("later_s", [0, 10 * 3600])
def test_clock_times_without_colons_are_not_seconds(fitted, form, later_s):
    table = trains(every_s=1303)
    for key in TIMES:
        table[key] = pd.to_datetime(table[key] + later_s, unit="s").dt.strftime(form)
    with pytest.raises(InputError, match=r"without colons.*Write it like [01]8:00"):
        fitted(table)


@pytest.mark.parametrize("unit_s", [60, 3600])
def test_minutes_and_hours_are_not_seconds(fitted, unit_s):
    table = trains()
    table[TIMES] /= unit_s
    with pytest.raises(InputError, match="may be minutes, hours"):
        fitted(table)


def test_a_clock_that_differs_is_named_by_its_stations(fitted):
    table = trains()
    table.loc[table.station > "C", TIMES] += 600
    assert "703 s from Birch to Cedar" in fitted(table)[1]
    table.loc[table.station > "C", TIMES] += 3000
    with pytest.raises(InputError, match="clocks at Birch and Cedar may differ by 1 h"):
        fitted(table)
    assert fitted(table, run_s=[90, 3600, 90, 90]) == ([103, 3703, 103, 103], "")


def test_a_long_dwell_and_a_short_headway_are_named(fitted):
    table = trains()
    table.loc[table.station > "C", "departure"] += 400
    table.loc[table.station > "D", "arrival"] += 400
    assert "stop for 430 s at Cedar" in fitted(table)[1]
    assert "headway of 5 s at Alder" in fitted(trains(every_s=5))[1]


def test_a_layover_is_kept_out_of_the_first_run(fitted):
    table = pd.concat([trains(layover_s=300), trains(NAMES[::-1], 300)]).drop(columns="departure")
    runs_s, said = fitted(table)
    assert runs_s == [103] * 6
    assert "only arrivals are read" in said
    table = table.rename(columns={"arrival": "time"})
    assert "layover at Alder" in fitted(table)[1]
    assert fitted(table, columns={"arrival": "time"})[0] == [103] * 6


def test_between_two_arrivals_lies_the_dwell_of_the_first(fitted):
    table = trains().drop(columns="departure")
    assert fitted(table, dwell_s=[30, 20, 40, 50, 30])[0] == [133 - 20, 133 - 40, 133 - 50]


@pytest.mark.parametrize("heading", ["schedule_adherence", "Sched Dev", "minsLate", "delay"])
def test_planned_times_beside_delays_are_refused(fitted, heading):
    observed = trains().assign(schedule_relationship="Scheduled", **{heading: range(-5, 30)})
    assert f"{heading!r} is not read" in fitted(observed)[1]
    planned = observed.assign(arrival=observed.index * 120 + 30_000)
    planned["departure"] = planned.arrival + 20
    with pytest.raises(InputError, match=f"as in a timetable, and '{heading}'"):
        fitted(planned)
    assert fitted(planned, columns={"arrival": 3, "departure": 4})[0] == [100] * 4
    assert "as in a timetable" in fitted(planned.rename(columns={heading: "x"}))[1]
