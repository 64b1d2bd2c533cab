"""What a careless branch, loop, incident, bus or behaviour is told: the place, and the cure."""

import re

import pytest

from scenarios.errors import InputError
from tests.builders import small_line


def _given(table):
    return {key: value for key, value in table.items() if value is not None}


def branch(stations, **keys):
    return {"line.branch": [{"stations": list(stations), **keys}]}


def closure(**keys):
    table = {"from": "B", "to": "C", "start": "08:05", "duration_s": 600}
    return {"disruption": _given(table | keys)}


def at_b(kind, **keys):
    return closure(**{"kind": kind, "from": None, "to": None, "at": "B"} | keys)


def bus(**keys):
    table = {"stations": ["B", "C"], "run_s": 200, "capacity": 50, "buses": 2}
    return closure() | {"bus": _given(table | keys)}


@pytest.mark.parametrize(
    ("keys", "place", "cure"),
    [
        (branch("XY"), "line.branch[0].stations", "Begin or end the branch with its junction"),
        (branch("bX"), "line.branch[0].stations", "Did you mean 'B'?"),
        (branch("B"), "line.branch[0].stations", "List at least 2"),
        (branch("BB"), "line.branch[0].stations", "to itself. Add stations"),
        (branch("BC"), "line.branch[0].stations", "leave this one out"),
        (branch("ABX"), "line.branch[0].stations", "Split the branch in two"),
        (branch("BXX"), "line.branch[0].stations", "Make each unique"),
        (branch("BXY", run_s=[60]), "line.branch[0].run_s", "Give 2 values, one per section"),
        (branch("BX") | {"line.run_s": [60] * 3}, "line.branch[0].run_s", "Give 1 value,"),
        (branch("BX", safe_crowd=5), "line.safe_crowd", "for every branch, or for none"),
        (branch(["B", *map(str, range(199))]), "line.branch", "over 200 stations. Keep part"),
        (branch(["B", *map(str, range(9999))]), "line.branch[0].stations", "List at most 200"),
        ({"line.loop": True, "line.run_s": [60] * 3}, "line.run_s", "last from 'D' back to 'A'"),
        ({"line.loop": "yes"}, "line.loop", "Write true or false"),
        ({"line.loop": True, "line.stations": ["A", "B"]}, "line.loop", "three stations or more"),
        ({"line.stations": list("ABCA")}, "line.stations", "list it once and set line.loop"),
        (closure(kind="closed"), "disruption[0].kind", "'closure', 'delay', 'slow' or 'station'"),
        (closure(at="B"), "disruption.at", 'set kind to "delay" or "station"'),
        (closure(factor=2), "disruption.factor", 'set kind to "slow"'),
        (closure(withdraw=True), "disruption.withdraw", 'set kind to "delay"'),
        (closure(direction="north"), "disruption[0].direction", "'up', 'down' or 'both'"),
        (closure(response="single-track"), "disruption.response", "Add direction"),
        (closure(kind="slow"), "disruption.factor", "Add this key"),
        (closure(kind="slow", factor=0.5), "disruption[0].factor", "at least 1"),
        (closure(may_last_s=[]), "disruption.may_last_s", "List the durations"),
        (closure(may_last_s=[600, -5]), "disruption[0].may_last_s[1]", "at least 1"),
        (closure(may_last_s=["20:00"]), "disruption[0].may_last_s[0]", "Write a number"),
        (closure(may_last_s=[60] * 51), "disruption[0].may_last_s", "List at most 50"),
        (closure(notice_s=-1), "disruption[0].notice_s", "at least 0"),
        (at_b("delay", end="08:10"), "disruption.end", "either end or duration_s"),
        (at_b("delay", duration_s=None), "disruption.end", "either end or duration_s"),
        (at_b("delay", duration_s=1e9), "disruption[0].duration_s", "at most 86400"),
        (at_b("delay", at=None), "disruption.at", "Add this key"),
        (at_b("delay", at="Q"), "disruption.at", "Use one of: A, B, C, D"),
        (at_b("station"), "disruption.walk_s", "Add this key"),
        (at_b("station", walk_s=60, direction="up"), "disruption.direction", "Remove this key"),
        (bus(stations=["B", "Q"]), "bus.stations", "Use one of: A, B, C, D"),
        (bus(stations=list("BCB")), "bus.stations", "one way only"),
        (bus(run_s=[60, 60]), "bus.run_s", "Give 1, one from each stop to the next"),
        (bus(capacity=None), "bus[0].capacity", "Add this key"),
        (bus(buses=5000), "bus[0].buses", "at most 1000"),
        (bus(buses=1000, run_s=1), "bus.buses", "Run fewer"),
        ({"behaviour.patience_s": 300}, "behaviour", "Add the seconds that leaving costs"),
        ({"behaviour.patience_s": [60] * 21}, "behaviour.patience_s", "List at most 20"),
        ({"behaviour.heed_share": 80}, "behaviour.heed_share", "at most 1"),
        ({"behavior.heed_share": 0.8}, "behavior", "Did you mean 'behaviour'?"),
        ({"measures.gates": 50}, "measures.gates", "Write true or false"),
        ({"rules.spares_at": "Q"}, "rules.spares_at", "Use one of: A, B, C, D"),
        ({"rules.tunnel_max_s": "5 min"}, "rules.tunnel_max_s", "Write a number"),
    ],
)
def test_the_error_names_the_place_and_the_cure(keys, place, cure):
    with pytest.raises(InputError, match=f"^test.toml: {re.escape(place)}: .*{re.escape(cure)}"):
        small_line("ABCD", **keys)


@pytest.mark.parametrize(
    ("keys", "notice"),
    [(closure(may_last_s=[5, 10, 20]), "that it is in seconds"), (bus(ready_s=600), "none runs")],
)
def test_a_likely_slip_gets_a_notice(keys, notice):
    assert any(notice in each for each in small_line("ABCD", **keys).notices)
    assert not any(notice in each for each in small_line("ABCD", **bus()).notices)
