"""A slow, plain second opinion on a run. It reads the times of the calls and nothing else."""

from collections import defaultdict
from itertools import combinations, pairwise
from types import SimpleNamespace

from sim.network.fleet import fleet_homes
from sim.plan.calls import Halt, WrongLine


def calls_of(run):
    """Times in milliseconds, in the order of the plan."""
    plan = run.plan
    last_row = {name: row for row, name in enumerate(plan.trip_names())}
    return [
        SimpleNamespace(
            **call._asdict(),
            row=row,
            trip=name,
            arrival=int(run.log["arrival_ms"][row]),
            departure=int(run.log["departure_ms"][row]),
            ends_trip=last_row[name] == row,
            approach=approach,
            side=call.direction ^ (call.wrong_line == WrongLine.INSIDE),
        )
        for row, (call, name, approach) in enumerate(
            zip(plan.calls(), plan.trip_names(), run.draws.approach_ms(plan), strict=True)
        )
    ]


def grouped(calls, key):
    groups = defaultdict(list)
    for call in calls:
        groups[key(call)].append(call)
    return groups


def incidents_on(scenario, kind, before, call):
    """Those of this kind that hold on the track between two calls, as the train enters it."""
    link = scenario.line.link_between[before.station, call.station] ^ bool(before.wrong_line)
    return [
        each
        for each in scenario.disruptions
        if each.kind == kind and link in each.links
        if 1000 * each.start_s <= before.departure < 1000 * each.end_s
    ]


def check_rules(scenario, run):
    """No rule is broken, and no vehicle jumps, overtakes, appears or vanishes."""
    rules, calls = scenario.rules, calls_of(run)
    for here in grouped(calls, lambda call: (call.side, call.station)).values():
        for ending, starting in pairwise(here):
            if ending.halt == Halt.RUN_ON:
                assert (ending.vehicle, ending.arrival) == (starting.vehicle, starting.arrival)
        for ahead, call in pairwise(call for call in here if call.halt != Halt.RUN_ON):
            assert call.arrival - ahead.arrival >= 1000 * rules.arrival_headway_s
            assert call.arrival - ahead.departure >= 1000 * rules.clearance_s
            assert call.departure - ahead.departure >= 1000 * rules.departure_headway_s
    assert all(call.departure - call.arrival >= call.dwell_ms for call in calls)
    assert 0 <= run.log["load"].min() <= run.log["load"].max() <= rules.capacity
    _check_tracks(scenario, calls)


def _check_tracks(scenario, calls):
    line, stays, homes = scenario.line, defaultdict(list), fleet_homes(scenario)
    for vehicle, day in grouped(calls, lambda call: call.vehicle).items():
        if vehicle < len(homes):
            assert day[0].station == homes[vehicle]
        else:
            assert scenario.sightings and day[0].station in scenario.sidings
        assert day[-1].station in scenario.sidings
        for before, call in pairwise(day):
            stay = before.departure, call.arrival
            if call.trip == before.trip:
                link = line.link_between[before.station, call.station]
                assert before.direction == link % 2
                assert call.arrival - before.departure >= 1000 * line.run_s[link // 2]
                assert not incidents_on(scenario, "closure", before, call)
                stays[link % 2 ^ bool(before.wrong_line), link // 2].append((*stay, link))
                continue
            assert before.ends_trip and call.station == before.station
            if before.halt == Halt.RUN_ON:
                assert call.direction == before.direction and call.station in line.circuit
                continue
            assert call.arrival - before.departure >= 1000 * scenario.rules.reversal_s
            if call.turns_made:
                assert call.direction != before.direction
                assert call.station in line.turnbacks | line.junctions | scenario.sidings
                stays["track", call.station].append((*stay, None))
            else:
                assert call.station in scenario.sidings
    for (kind, place), inside in stays.items():
        room = 1 if kind == "track" else line.section_trains[place]
        inside.sort(key=lambda stay: stay[:2])
        assert all(ahead[1] <= stay[1] for ahead, stay in pairwise(inside))
        assert all(ahead[1] <= stay[0] for ahead, stay in zip(inside, inside[room:], strict=False))
        # Opposing trains never meet.
        assert all(
            one[2] == other[2] or one[1] <= other[0] for one, other in combinations(inside, 2)
        )


def history_before(run, time_s):
    """All that a watcher could have seen by then."""
    seen = set()
    for call, logged in zip(calls_of(run), run.log, strict=True):
        who = call.trip, call.vehicle, call.direction, call.station
        if call.arrival < 1000 * time_s:
            seen.add((*who, "arrives", call.arrival))
        if call.departure < 1000 * time_s:
            seen.add((*who, "leaves", call.departure, logged["boarded"], logged["load"]))
    return seen
