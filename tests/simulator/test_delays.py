"""Who is delayed, where trains stand, and the figures by which plans are judged."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.control.controller import Controller
from sim.control.stored_plan import PlanFollower
from sim.engines.run import Rides, Waits
from sim.passengers.draws import draw
from sim.results import delays
from sim.results.replicate import replicate
from sim.results.stranded_trains import stuck_trains
from tests.builders import EIGHT, scenarios, seeded, small_line
from tests.engines import twin_figures


def result_of(scenario):
    return replicate({"": Controller(scenario)}, 0, 1)[""]


def test_the_delayed_are_counted_on_platforms_in_trains_and_in_tunnels():
    # The 08:02 stands at B from 08:03:40 to 08:23. The 08:05 reaches B's signal at 08:06:40 and
    # enters at 08:23:30. Those who come to B at 08:20 wait 3 minutes, and the last has no train.
    people = [("08:01", "A", "C", 2), ("08:04", "A", "B", 3), ("08:05", "B", "C", 4)]
    people += [("08:20", "B", "C", 1), ("08:29", "A", "B", 1)]
    closure = ("B", "C", "08:03", "08:23", "hold")
    result = result_of(small_line("ABC", people, [closure], service__up=["08:02", "08:05"]))
    up = {key: result.platforms[key][0, :2].tolist() for key in delays.DELAY_KEYS}
    assert up == {
        "delayed_15_min": [1, 9],
        "delayed_on_platform": [1, 4],
        "delayed_in_train": [0, 2],
        "delayed_in_tunnel": [0, 3],
        "tunnel_max_s": [0, 1010],
    }
    totals = [result.mean(key) for key in ("delayed_15_min", "tunnel_max_s", "largest_crowd")]
    assert totals == [10, 1010, 5]
    stuck = stuck_trains(result.first)
    assert stuck.load.tolist() == [3]
    assert [stuck.from_ms[0] / 1000 - EIGHT, stuck.until_ms[0] / 1000 - EIGHT] == [400, 1410]


@pytest.mark.parametrize(("reopens", "delayed"), [("08:18:09", 0), ("08:18:10", 1)])
def test_losses_add_up_and_the_planned_dwell_is_not_one(reopens, delayed):
    # A minute at A, and at B the time from 08:04:10, when the train should have left.
    line = small_line("ABC", [("08:01", "A", "C", 1)], [("B", "C", "08:03", reopens, "hold")])
    assert result_of(line).mean("delayed_15_min") == delayed


def test_a_plan_cannot_hide_a_delay_by_ordering_it():
    line = small_line("ABC", [("08:02", "A", "C", 1)])
    plan = Controller(line).normal.retimed(dwell_ms=np.array([30_000, 930_000, 30_000]))
    assert replicate({"": PlanFollower(line, plan)}, 0, 1)[""].mean("delayed_15_min") == 1


def test_an_empty_train_in_a_tunnel_does_not_count():
    closure = ("B", "C", "08:03", "08:23", "hold")
    line = small_line("ABC", [("08:01", "A", "C", 2)], [closure], service__up=["08:02", "08:05"])
    assert result_of(line).mean("tunnel_max_s") == 0


def losses_ms(scenario, run):
    """Each passenger's loss, found by following them from call to call."""
    plan, log, lost = run.plan, run.log, Counter()
    following = {before: call for call, before in enumerate(plan.vehicle_previous)}
    approach_ms = run.draws.approach_ms(plan)
    rides = run.rides
    for who, joined_ms, call in zip(
        rides.passenger, rides.joined_ms, rides.boarded_call, strict=True
    ):
        lost[who] += np.inf if call < 0 else log["departure_ms"][call] - joined_ms
        while call >= 0:
            left_ms, call = log["departure_ms"][call], following[call]
            lost[who] += log["arrival_ms"][call] - left_ms - approach_ms[call]
            if plan.is_last[call] or plan.station[call] == run.draws.destination[who]:
                break
            stood_ms = log["departure_ms"][call] - log["arrival_ms"][call]
            lost[who] += max(stood_ms - 1000 * scenario.line.dwell_s[plan.station[call]], 0)
    return list(lost.values())


@seeded(50)
@given(scenarios(), st.sampled_from([0, 4.5]))
def test_the_figures_agree_with_a_recount_and_with_the_twin(scenario, safe_crowd):
    limits = (safe_crowd,) * len(scenario.line.stations)
    scenario = replace(scenario, line=replace(scenario.line, safe_crowd=limits))
    result = replicate({"": Controller(scenario)}, 0, 1, "simpy")[""]
    delayed = sum(lost_ms >= 900_000 for lost_ms in losses_ms(scenario, result.first))
    assert result.mean("delayed_15_min") == delayed
    twin = twin_figures(scenario, result.first.plan, draw(scenario, 0, 0))
    assert twin.tolist() == result.figures[0].tolist()


@seeded(50)
@given(st.lists(st.integers(0, 5), min_size=4, max_size=40), st.integers(0, 5), st.data())
def test_a_delay_is_placed_at_the_first_of_the_longest_stands(minutes, waited, data):
    calls = len(minutes) // 2
    on = data.draw(st.integers(0, calls - 2))
    off = data.draw(st.integers(on + 1, calls - 1))
    length_ms, one = 60_000 * np.array(minutes), np.zeros(1, np.int64)
    before_ms, place = np.append(0, length_ms.cumsum()), 1 + np.arange(len(minutes))
    stands = delays._Stands(2 * np.arange(calls), length_ms, before_ms, place)
    rides = Rides(one, one, one, one + on, one + on, one + off, one, one)
    waits, people = Waits(one + 60_000 * waited, one, one > 0), np.zeros(41, np.int64)
    walked_ms = one + delays.LONG_DELAY_MS
    delays._count_delayed(rides, waits, stands, walked_ms, np.zeros((1, 2), np.int64), people)
    worst = np.argmax([waited, *minutes[2 * on + 2 : 2 * off + 1]])
    assert np.flatnonzero(people).tolist() == [worst and 2 * on + 2 + worst]
