"""`plan.csv`: what is stored opens again, and what cannot run is refused by line."""

import json

import pandas as pd
import pytest

import turnback
from tests.builders import CASES, small_line


@pytest.fixture(scope="module")
def scenario():
    return small_line(
        ["A", "=B", "C"],
        [("08:01", "A", "C", 4)],
        [("=B", "C", "08:03", "08:08", "short-turn")],
        line__turnbacks=["=B"],
        service__up=["08:02", "08:08", "08:10"],
    )


@pytest.fixture(scope="module")
def stored(scenario, tmp_path_factory):
    folder = turnback.simulate(scenario).save(tmp_path_factory.mktemp("plan"), report=False)
    return pd.read_csv(folder / "plan-simulated.csv", dtype=str, keep_default_na=False)


def replay(scenario, table, folder, **options):
    table.to_csv(folder / "plan.csv", index=False, **options)
    return turnback.simulate(scenario, plan=folder / "plan.csv", replications=1)


def test_a_plan_sorted_and_saved_by_a_spreadsheet_runs_the_same(scenario, stored, tmp_path):
    study = replay(scenario, stored.sort_values("station"), tmp_path, sep=";", encoding="utf-16")
    assert study.summary["total_s"] == 4 * (60 + 610 - 220)


def test_an_edited_dwell_is_followed(scenario, stored, tmp_path):
    edited = stored.copy()
    edited.loc[(edited.trip == "U2") & (edited.station == "'=B"), "dwell_s"] = "45"
    assert replay(scenario, edited, tmp_path).summary["total_s"] == 4 * (60 + 625 - 220)


def test_a_plain_response_replays_as_it_ran_whichever_trains_are_late():
    closures = [
        ("C", "D", "08:05", "08:15", "short-turn"),
        ("A", "B", "08:12", "08:20", "short-turn"),
    ]
    line = small_line(
        "ABCD",
        closures=closures,
        line__turnbacks=["B", "C"],
        service__headway_s=180,
        rules__run_delay_share=0.3,
        demand__counts={"boardings": [60] * 4, "alightings": [60] * 4},
    )
    first = turnback.simulate(line, engine="fast")
    again = turnback.simulate(line, plan=first.plan, engine="fast")
    assert again.replications.total_s.tolist() == first.replications.total_s.tolist()


def test_format_1_still_opens():
    study = turnback.simulate(CASES / "closure.toml", plan=CASES / "closure-plan-format-1.csv")
    assert study.summary["total_s"] == 4250


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (1, "station", "C", "line 3: the train skips a station"),
        (1, "station", "Z", "line 3: no station is called 'Z'"),
        (1, "vehicle", "V2", "line 3: the trip changes vehicle"),
        (0, "vehicle", "V99", "line 3: the trip changes vehicle"),
        (0, "vehicle", "bus", "line 2, vehicle"),
        (0, "planned_trip", "U9", "line 2: the scenario has no trip 'U9'"),
        (0, "dwell_s", "-5", "line 2, dwell_s"),
        (0, "dwell_s", "nan", "line 2, dwell_s"),
        (0, "direction", "sideways", "line 2, direction"),
        (0, "earliest_departure_s", "", "line 2: the trip has no start time"),
        (0, "about", "", "about: the cell"),
        (0, "about", '{"format": 99}', "plan format 99 is unknown"),
    ],
)
def test_a_faulty_cell_is_named(scenario, stored, tmp_path, row, column, value, message):
    edited = stored.copy()
    edited.loc[row, column] = value
    with pytest.raises(turnback.InputError, match=message):
        replay(scenario, edited, tmp_path)


@pytest.mark.parametrize(
    "order",
    [
        {"do": "turn", "station": 3, "direction": 0},
        {"do": "turn", "station": -1, "direction": 0},
        {"do": "turn", "station": 1, "direction": 2},
        {"do": "turn", "station": 1, "direction": 0, "incident": 1},
        {"do": "gates", "stations": [0, 7]},
        {"do": "dwell", "dwell_s": float("nan")},
        {"do": "single-track", "in_turn": [0, 2]},
    ],
)
def test_a_damaged_order_is_refused(scenario, stored, tmp_path, order):
    edited = stored.copy()
    about = json.loads(edited.loc[0, "about"]) | {"standing": {"brief": [order]}}
    edited.loc[0, "about"] = json.dumps(about)
    with pytest.raises(turnback.InputError, match="about: the cell"):
        replay(scenario, edited, tmp_path)


def test_no_vehicle_may_vanish(scenario, stored, tmp_path):
    with pytest.raises(turnback.InputError, match="ends where there are no sidings"):
        replay(scenario, stored[stored.trip != "U1/r1"], tmp_path)


def test_no_vehicle_may_appear():
    plan = turnback.simulate(small_line(service__headway_s=120, rules__spare_trains=2)).plan
    with pytest.raises(turnback.InputError, match=r"Raise rules\.spare_trains"):
        turnback.simulate(small_line(service__headway_s=120), plan=plan)
