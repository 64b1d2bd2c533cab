"""Incidents and directions in words."""

import pytest

from scenarios import describe
from scenarios.model import DOWN, UP
from tests.builders import small_line

WHEN = {"start": "08:03", "duration_s": 300}
A_TO_C = {"from": "A", "to": "C"}


@pytest.mark.parametrize(
    ("table", "sentence", "label"),
    [
        (
            A_TO_C,
            "The line is closed between A and C from 08:03 to 08:08 (5 min).",
            "closure between A and C, 08:03 to 08:08",
        ),
        (
            A_TO_C | {"direction": "down"},
            "The down track is closed between A and C from 08:03 to 08:08 (5 min).",
            "down closure between A and C, 08:03 to 08:08",
        ),
        (
            A_TO_C | {"kind": "slow", "factor": 2.5},
            "Trains take 2.5 times as long between A and C from 08:03 to 08:08 (5 min).",
            "slow zone (×2.5) between A and C, 08:03 to 08:08",
        ),
        (
            {"kind": "delay", "at": "B", "direction": "up", "withdraw": True},
            "The first up train to reach B from 08:03 on is delayed there by 5 min, and is then "
            "withdrawn.",
            "up withdrawal at B, 5 min from 08:03",
        ),
        (
            {"kind": "station", "at": "B", "walk_s": 450},
            "B is closed from 08:03 to 08:08 (5 min), with a walk of 7.5 min to the next station.",
            "station closure at B, 08:03 to 08:08",
        ),
    ],
)
def test_each_kind_reads_as_what_it_is(table, sentence, label):
    scenario = small_line(disruption=[table | WHEN])
    assert describe.what_happens(scenario.line, scenario.disruptions) == sentence
    assert scenario.disruptions[0].label(scenario.line) == label


def test_a_ring_says_which_way_round():
    scenario = small_line("ABCDE", line__loop=True, disruption=[{"from": "D", "to": "A"} | WHEN])
    assert scenario.disruptions[0].place(scenario.line) == "between A and D by way of E"
    assert [describe.towards(scenario.line, way, 0) for way in (UP, DOWN)] == ["B", "E"]


def test_trains_go_towards_every_end_ahead():
    line = small_line("ABCD", line__branch=[{"stations": ["B", "X"], "run_s": 60}]).line
    assert [describe.towards(line, UP, at) for at in (None, 0, 2)] == ["D or X", "D or X", "D"]
    assert describe.towards(line, DOWN, 4) == "A"
