"""Scenario files: what the keys mean, and what bad ones are told."""

import re

import numpy as np
import pytest

import turnback
from scenarios.clock import format_clock, parse_clock
from scenarios.overrides import parse_setting
from tests.builders import CASES, EIGHT, small_line

NAN = float("nan")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("rules.capcity", 5, "rules.capcity: unknown key. Did you mean 'capacity'?"),
        ("demnd.scale", 5, "demnd: unknown key. Did you mean 'demand'?"),
        ("disruption.from", "Markt", "disruption.from: no station is called 'Markt'. Did you mean"),
        ("disruption.to", "Market", "disruption.to: the same as"),
        ("disruption.end", "08:00", "disruption.end: 08:00 is not after"),
        ("disruption.response", "wait", "disruption[0].response"),
        ("disruption.3.end", "09:00", "the list has 1 entries"),
        ("period.end", "00:30", '"24:30"'),
        ("period.start", "8.15", "period.start: '8.15' is not a time"),
        ("period.end", "999:00", "period.end"),
        ("line.turnbacks", ["Nowhere"], "line.turnbacks: no station"),
        ("line.stations", ["A", "A"], "line.stations: 'A' stands 2 times"),
        ("line.run_s", [100], "line.run_s: 1 given. Give 7 values"),
        ("line.dwell_s", [30, 30], "line.dwell_s: 2 given. Give 8 values"),
        ("line.run_s", [NAN] * 7, "line.run_s[0]: nan is not valid"),
        ("line.run_s", 80_000, "line.run_s: one trip would take over a day"),
        ("line.dwell_s", -1, "line.dwell_s: -1 is not valid"),
        ("rules.capacity", 0, "rules.capacity: 0 is not valid"),
        ("rules.capacity", 10.5, "rules.capacity: 10.5 is not valid"),
        ("rules.capacity", True, "rules.capacity: True is not valid"),
        ("rules.reversal_s", float("inf"), "rules.reversal_s: inf is not valid"),
        ("rules.dwell_min_s", 70, "rules.dwell_max_s: 60 is below rules.dwell_min_s"),
        ("rules.capacity.x", 1, "rules.capacity is a single value"),
        ("service.headway_s", 0, "service.headway_s"),
        ("service", {"headway_s": 120, "up": ["08:00"]}, "service: give exactly one"),
        ("service.up", [], "service: there are no trains"),
        ("demand.scale", NAN, "demand.scale: nan is not valid"),
        ("demand.scale", 1e9, "Check demand.scale"),
        ("demand.profile", [1, -1], "demand.profile[1]"),
        ("demand.counts.boardings", [1, 2], "demand.counts.boardings"),
        ("demand.od", "absent.csv", "absent.csv"),
        ("format", 2, "format: 2 is not valid"),
    ],
)
def test_a_bad_value_is_named(key, value, message):
    with pytest.raises(turnback.InputError, match=f"^starter: .*{re.escape(message)}"):
        turnback.load("starter", {key: value})


def test_too_many_trains_are_refused():
    with pytest.raises(turnback.InputError, match=r"service\.headway_s: this makes"):
        turnback.load("starter", {"service.headway_s": 1, "period.end": "48:00"})


def test_bad_toml_names_its_line(tmp_path):
    (tmp_path / "bad.toml").write_text("format = 1\nname = Line 5\n")
    with pytest.raises(turnback.InputError, match=r"bad\.toml: not valid TOML.*line 2"):
        turnback.load(tmp_path / "bad.toml")


def test_an_unknown_scenario_gets_a_suggestion():
    with pytest.raises(turnback.InputError, match="Did you mean 'line5'"):
        turnback.load("line-5")


@pytest.mark.parametrize(
    ("text", "time_s"), [("08:00", 28800), ("8:00:05", 28805), ("25:10", 90600), ("-00:02", -120)]
)
def test_clock_times(text, time_s):
    assert parse_clock(text) == parse_clock(format_clock(time_s)) == time_s


@pytest.mark.parametrize(
    ("setting", "value"),
    [("a=1.5", 1.5), ("a=18:30", "18:30"), ("a=Old Town", "Old Town"), ('a=["x", 2]', ["x", 2])],
)
def test_settings_need_no_quotes(setting, value):
    assert parse_setting(setting) == ("a", value)


def test_headways_repeat_both_ways_from_the_anchor():
    scenario = turnback.load(
        "starter", {"service.headway_s": [100, 200], "service.anchor": "08:00"}
    )
    starts_s = [trip.departure_s[0] - EIGHT for trip in scenario.trips if trip.first == 0]
    assert [time_s for time_s in starts_s if abs(time_s) <= 300] == [-300, -200, 0, 100, 300]


def test_counts_are_balanced_to_their_totals():
    scenario = turnback.load("line5", {"demand.profile": []})
    (per_hour,) = scenario.demand.per_hour
    assert per_hour.sum(axis=1)[[0, 11]] == pytest.approx([3200, 11100])
    assert per_hour.sum(axis=0)[0] == pytest.approx(16500, rel=0.01)
    stops = abs(np.subtract.outer(range(23), range(23)))
    assert (per_hour * stops).sum() / per_hour.sum() == pytest.approx(6.0, abs=0.05)


def test_scales_profile_and_surge_combine():
    surge = {"station": "Stadium", "start": "08:20", "end": "08:30", "passengers": 1000}
    changes = {"demand.scale": 2, "demand.station_scale.Harbour": 0, "demand.surge": [surge]}
    expected = 2 * (15_700 - 2600) * (0.8 + 1.0 + 1.2 + 1.1 + 0.9 + 0.7) / 4 + 1000
    assert turnback.check("starter", overrides=changes)["passengers"] == pytest.approx(expected)


def test_a_list_is_scaled_too():
    found = turnback.check(CASES / "full-train.toml", overrides={"demand.scale": 1.2})
    assert found["passengers"] == 30


def test_a_file_in_the_working_folder_can_be_set(tmp_path, monkeypatch):
    (tmp_path / "mine.csv").write_text("time,origin,destination,count\n08:00,Market,Airport,7\n")
    monkeypatch.chdir(tmp_path)
    changes = {"demand.passengers": "mine.csv", "demand.profile": []}
    assert turnback.check("starter", overrides=changes)["passengers"] == 7


def test_a_station_may_be_written_in_any_case_that_tells_it_apart():
    def closed_from(name):
        closure = (name, "End", "08:03", "08:08", "hold")
        return small_line(["a b", "AB", "Gare d'Été", "End"], closures=[closure]).disruptions[0].low

    assert (closed_from("GARE D ETE"), closed_from("AB")) == (2, 1)
    with pytest.raises(turnback.InputError, match="no station is called 'ab'"):
        closed_from("ab")


@pytest.mark.parametrize(("start", "end", "length"), [(8.30, 10, "1.7"), (800, 1000, "200")])
def test_clock_times_without_quotes_do_not_pass_in_silence(start, end, length):
    notices = small_line(period__start=start, period__end=end).notices
    assert any(f"lasts only {length} s" in notice for notice in notices)
