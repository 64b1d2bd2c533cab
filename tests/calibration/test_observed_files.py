"""Files of observed times as operators publish them. Every run takes 150 s and every dwell 30 s."""

import re

import pandas as pd
import pytest

import turnback
from scenarios.demand.stations import Stations
from scenarios.errors import InputError, Note
from scenarios.model import Line
from scenarios.observed.read import Observations
from turnback.cli.calibrate import _columns

NAMES = ("Alder", "Birch", "Cedar", "Dogwood", "Elm")
LINE = Line(NAMES, (100,) * 4, (30,) * 5, (1,) * 4)
CLOCK, UTC = "%H:%M:%S", "%Y-%m-%dT%H:%M:%SZ"


def trains(first="2026-03-04 08:00", every_s=600, form=CLOCK, step_s=180):
    starts = pd.date_range(first, periods=6, freq=pd.Timedelta(seconds=every_s))
    rows = [
        (
            f"T{n}",
            name,
            *(f"{start + pd.Timedelta(seconds=step_s * at + s):{form}}" for s in (0, 30)),
        )
        for n, start in enumerate(starts)
        for at, name in enumerate(NAMES)
    ]
    return pd.DataFrame(rows, columns=["trip", "station", "arrival", "departure"])


PLAN = trains(step_s=120)


@pytest.fixture
def read(tmp_path):
    def read(table, saved=None, **options):
        table.to_csv(tmp_path / "seen.csv", index=False, **saved or {})
        seen = Observations(tmp_path / "seen.csv", LINE, Stations(LINE), **options)
        seen.warnings = [each for each in seen.notices if not isinstance(each, Note)]
        calls = seen.calls
        seen.runs_s = set((calls.arrival_s - calls.departure_s.shift())[calls.link >= 0].dropna())
        return seen

    return read


def hinted(message):
    """Return the first run of options that a message suggests."""
    return _columns(re.search(r"(--column \w+=\w+ ?)+", str(message))[0].split()[1::2])


@pytest.mark.parametrize(
    "header",
    [
        "trip_id_performed,stop_id,actual_arrival_time,actual_departure_time,"
        "schedule_arrival_time,schedule_departure_time",
        "FAHRT_BEZEICHNER,HALTESTELLEN_NAME,AN_PROGNOSE,AB_PROGNOSE,ANKUNFTSZEIT,ABFAHRTSZEIT",
        "车次,车站,到站时间,离站时间,计划到站时间,计划离站时间",
        "trip,stop,arrival_time_actual,departure_time_actual,arrival_time,departure_time",
        "trip,stop,ATA,ATD,arrival_time,departure_time",
        "trip,stop,arrival,departure,STA,STD",
        "trip,where,real_arrival_time,real_departure_time,arrival_time,departure_time",
    ],
)
def test_observed_times_are_taken_and_planned_ones_are_not(read, header):
    table = trains().assign(a=PLAN.arrival, d=PLAN.departure).set_axis(header.split(","), axis=1)
    seen = read(table.iloc[:, ::-1])
    assert (seen.runs_s, seen.warnings) == ({150}, [])
    assert [each.role for each in seen.columns][:3] == ["not read", "not read", "departure"]


def test_a_trip_id_in_full_width_digits_is_the_same_trip(read):
    table = trains()
    table.loc[0, "trip"] = "T\uff10"
    assert (read(table).calls.link >= 0).sum() == 6 * 4


def test_one_observed_time_is_not_mixed_with_planned_ones(read):
    for table in (
        PLAN.assign(stopTimeReal=trains().departure),
        PLAN.assign(actual_arrival=trains().arrival),
    ):
        assert set(read(table).calls.groupby("trip").departure_s.diff().dropna()) == {180}
        assert "--column" not in " ".join(read(table).warnings)


def test_other_times_under_an_unknown_heading_are_asked_about(read):
    table = PLAN.assign(arr_avl=trains().arrival, dep_avl=trains().departure)
    with pytest.raises(InputError, match="do not say which were observed") as refusal:
        read(table)
    assert read(table, columns=hinted(refusal.value)).runs_s == {150}
    table = PLAN.assign(avl=trains().departure)
    (warning,) = read(table).warnings
    assert read(table, columns=hinted(warning)).calls.departure_s.diff()[1] == 180
    assert "add the delays" in read(PLAN.assign(arrival_delay=60)).warnings[0]


def test_planned_times_alone_are_fitted_only_if_they_are_named(read):
    table = trains().rename(columns={"arrival": "sched_arr", "departure": "sched_dep"})
    with pytest.raises(InputError, match=r"3 'sched_arr'.*Planned or forecast"):
        read(table)
    assert read(table, columns={"arrival": 3, "departure": "Sched Dep"}).runs_s == {150}


def test_columns_and_the_encoding_can_be_named(read):
    table = trains().set_axis(["Курс", "Где", "Приб", "Отпр"], axis=1)
    with pytest.raises(InputError, match="--encoding"):
        read(table, {"encoding": "cp1251"})
    with pytest.raises(InputError, match=r"1 'Курс', 2 'Где'.*--column trip="):
        read(table)
    named = {"trip": "Курс", "arrival": 3, "departure": 4}
    assert read(table, {"encoding": "cp1251"}, encoding="cp1251", columns=named).runs_s == {150}
    assert len(read(table, {"header": False}, columns=named | {"trip": 1}).calls) == 30
    with pytest.raises(InputError, match="no column 9 for --column trip"):
        read(table, columns=named | {"trip": 9})


def test_tides_has_fares_under_revenue_and_marks_skipped_stops(read):
    table = (
        trains(form=UTC)
        .add_prefix("actual_")
        .set_axis(
            ["trip_id_performed", "stop_id", "actual_arrival_time", "actual_departure_time"], axis=1
        )
    )
    table = table.assign(vehicle_id="V", revenue=0, schedule_relationship="Scheduled")
    table.loc[4, "schedule_relationship"] = "Skipped"
    seen = read(table, zone="Europe/Paris")
    assert (seen.calls.trip.nunique(), len(seen.calls), seen.calls.in_service.all()) == (
        6,
        29,
        True,
    )


@pytest.mark.parametrize(
    ("first", "ending"), [("13:00", "Z"), ("13:00", "+00"), ("14:00", "+01:00"), ("08:00", "-0500")]
)
def test_offsets_are_put_on_the_lines_clock(read, first, ending):
    table = trains(f"2026-03-04 {first}", form=f"%Y-%m-%d %H:%M:%S{ending}")
    seen = read(table, zone="America/New_York")
    assert (seen.calls.arrival_s.min(), seen.warnings) == (8 * 3600, [])


def test_utc_may_be_said_in_the_heading_and_needs_a_zone(read):
    table = trains("2026-03-04 13:00", form="%Y-%m-%d %H:%M:%S")
    table = table.rename(columns={"arrival": "arrival_utc", "departure": "departure (UTC)"})
    assert read(table, zone="America/New_York").calls.arrival_s.min() == 8 * 3600
    assert "--time-zone" in read(table).warnings[0]


def test_a_run_keeps_its_length_when_the_clocks_change(read):
    seen = read(trains("2026-11-01 05:35", form=UTC), zone="America/New_York")
    assert (seen.runs_s, len(seen.calls)) == ({150}, 30)


@pytest.mark.parametrize("form", [CLOCK, "%Y-%m-%d %H:%M:%S"])
@pytest.mark.parametrize(
    "blank", ["0", "-1", "00:00:00", "1970-01-01 00:00:00", "NaT", r"\N", "--:--"]
)
def test_a_placeholder_is_a_missing_time(read, form, blank):
    table = trains(form=form)
    table.loc[table.station == "Alder", "arrival"] = blank
    table.loc[table.station == "Elm", "departure"] = blank
    seen = read(table)
    assert (seen.runs_s, len(seen.calls), seen.warnings) == ({150}, 30, [])
    assert seen.calls.arrival_s.count() == 24


@pytest.mark.parametrize(("day", "unit_s"), [(46085, 86400), (0, 86400), (20_000.25, 1)])
def test_numbers_are_excels_days_or_else_seconds(read, day, unit_s):
    table = trains()
    for key in ("arrival", "departure"):
        table[key] = (day + pd.to_timedelta(table[key]).dt.total_seconds() / unit_s).round(6)
    seen = read(pd.concat([table, pd.DataFrame({"trip": ["Total"]})]))
    assert (seen.runs_s, seen.warnings) == ({150}, [])


def test_a_real_midnight_is_kept(read):
    seen = read(trains("2026-03-04 23:54"))
    assert (seen.runs_s, seen.calls.arrival_s.count()) == ({150}, 30)


def sightings(*after_s, form="%Y-%m-%d %H:%M:%S"):
    times = [trains(f"2026-03-04 08:{s // 60:02}:{s % 60:02}", form=form) for s in after_s]
    return pd.concat(times).drop(columns="departure").rename(columns={"arrival": "time"})


def test_polled_rows_give_the_arrival_and_the_departure(read):
    seen = read(sightings(0, 15, 30))
    assert (seen.runs_s, len(seen.calls), seen.tally.used) == ({150}, 30, 90)
    assert "polled about every 15 s" in seen.warnings[0]
    with pytest.raises(InputError, match=r"several days.*polled on one day"):
        read(sightings(0, 15, 30, form=CLOCK))
    assert read(sightings(0, 15, 30, form=CLOCK).assign(date="2026-03-04")).runs_s == {150}


def test_sightings_of_moving_trains_are_no_calls(read):
    table = sightings(*range(0, 180, 30))
    with pytest.raises(InputError, match="even while a train moves"):
        read(table)
    status = (["STOPPED_AT"] * 60) + ["IN_TRANSIT_TO"] * 120
    assert read(table.assign(current_status=status)).runs_s == {150}


@pytest.mark.parametrize("every_s", [100, 240, 400])
def test_shared_trip_ids_are_named_and_the_cure_works(read, every_s):
    table = trains(every_s=every_s)
    table = table.assign(vehicle=table.trip, trip=900)
    with pytest.raises(InputError, match=r"shared by several trains.*--column trip="):
        read(table)
    assert read(table, columns={"trip": "vehicle"}).runs_s == {150}


@pytest.mark.parametrize("path", [[0, 1, 2, 3, 4, 3, 2, 1], [1, 2], [0, 1, 2]])
def test_one_train_that_runs_all_day_under_one_id_is_not_taken_for_several(read, path):
    arrival_s = pd.Series(range(30_000, 30_000 + 180 * 24, 180))
    stations = [NAMES[path[n % len(path)]] for n in range(24)]
    table = {"trip": "V", "station": stations, "arrival": arrival_s, "departure": arrival_s + 30}
    assert read(pd.DataFrame(table)).runs_s == {150}


def test_every_row_is_accounted_for(read):
    shared = trains("2026-03-04 10:00", every_s=240)[:10].assign(trip="ADDED")
    other = trains()[:3].assign(station="Elsewhere")
    table = pd.concat([trains(), trains()[:2], shared, other, trains()[:1].assign(trip="lone")])
    seen = read(table, excluded_s=[(8 * 3600, 8 * 3600 + 60)])
    assert seen.tally.summary() == {
        "read": 46,
        "used": 29,
        "left_out": {
            "at stations that are not on the line": 3,
            "that are copies of another": 2,
            "whose trip id is shared by several trains": 10,
            "in the excluded hours": 2,
        },
    }
    assert (seen.runs_s, len(seen.calls)) == ({150}, 29)


def test_a_fit_on_a_small_share_of_the_rows_is_refused(read):
    table = trains()
    table.loc[5:, ["arrival", "departure"]] = ""
    with pytest.raises(InputError, match=r"5 of 30 rows.*no time.*line 7"):
        read(table)


def test_options_that_do_nothing_bring_a_warning(tmp_path):
    trains().to_csv(tmp_path / "seen.csv", index=False)
    overrides = {"line": {"stations": list(NAMES), "run_s": 90, "dwell_s": 30}}
    options = {"exclude": "13:00-14:00", "time_zone": "Asia/Tokyo", "columns": {"trip": 1}}
    overrides |= {"demand": {}, "disruption": []}
    study = turnback.calibrate("starter", tmp_path / "seen.csv", overrides=overrides, **options)
    said = " ".join(study.summary["notices"])
    assert "--exclude 13:00-14:00 leaves nothing out" in said
    assert "--time-zone has no effect" in said
    assert study.summary["line"]["run_s"] == [150] * 4
    assert study.tables["columns"].role.tolist() == ["trip", "station", "arrival", "departure"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_pair_of_unknown_columns_is_hinted_as_arrival_and_departure(read, order):
    pair = [("in", trains().arrival), ("out", trains().departure)]
    table = PLAN.assign(**dict(pair[::order]))
    with pytest.raises(InputError, match="add --column arrival=3 --column departure=4") as refusal:
        read(table)
    assert read(table, columns=hinted(refusal.value)).runs_s == {150}


def test_a_role_cannot_be_given_twice(read):
    with pytest.raises(InputError, match="time is given twice, as 5 and as 6"):
        _columns(["time=5", "Time=6"])
    with pytest.raises(InputError, match="cannot go with arrival"):
        read(trains(), columns={"arrival": 3, "time": 4})


def by_event(table, labels=("A", "D")):
    long = table.melt(["trip", "station"], var_name="kind", value_name="time")
    return long.replace(dict(zip(("arrival", "departure"), labels, strict=True)))


def by_source(labels=("scheduled", "actual"), form=lambda table: table):
    return pd.concat([form(PLAN).assign(type=labels[0]), form(trains()).assign(type=labels[1])])


@pytest.mark.parametrize(
    ("table", "hint"),
    [
        (by_event(trains()), {"event": "kind"}),
        (
            by_event(trains(), ("Ankunft", "Abfahrt")).rename(columns={"kind": "row kind"}),
            {"event": 3},
        ),
        (by_source(), {"source": "type"}),
        (by_source(("Soll", "Ist")), {"source": "type"}),
        (by_source(form=by_event), {"event": "kind", "source": "type"}),
    ],
)
def test_a_column_of_labels_is_hinted_and_the_hint_works(read, table, hint):
    with pytest.raises(InputError, match="seems to tell") as refusal:
        read(table)
    assert hinted(refusal.value) == hint
    seen = read(table, columns=hint)
    assert (seen.runs_s, len(seen.calls), seen.warnings) == ({150}, 30, [])


def test_labels_that_are_not_known_are_named_as_the_cause(read):
    with pytest.raises(InputError, match=r"'kind' tells apart.*ARR and DEP"):
        read(by_event(trains(), ("1", "2")))
    with pytest.raises(InputError, match=r"'type' tells apart.*keep only the observed rows"):
        read(by_source(("P", "R")))
    with pytest.raises(InputError, match="no row is marked as observed"):
        read(by_source(("P", "R")), columns={"source": "type"})
