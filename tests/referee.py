"""A slow, plain second opinion on a run. It reads the times of the calls and nothing else."""

from collections import Counter, defaultdict
from itertools import pairwise
from types import SimpleNamespace

from sim.fleet import fleet_homes


def calls_of(run):
    """Times in milliseconds, in the order of the plan."""
    plan = run.plan
    last_row = {name: row for row, name in enumerate(plan.trip_names())}
    return [
        SimpleNamespace(
            **call._asdict(),
            trip=name,
            arrival=int(run.log["arrival_ms"][row]),
            departure=int(run.log["departure_ms"][row]),
            ends_trip=last_row[name] == row,
            approach=approach,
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


def check_rules(scenario, run):
    """No rule is broken, and no vehicle jumps, overtakes, appears or vanishes."""
    rules, calls = scenario.rules, calls_of(run)
    for here in grouped(calls, lambda call: (call.direction, call.station)).values():
        for ahead, call in pairwise(here):
            assert call.arrival - ahead.arrival >= 1000 * rules.arrival_headway_s
            assert call.arrival - ahead.departure >= 1000 * rules.clearance_s
            assert call.departure - ahead.departure >= 1000 * rules.departure_headway_s
    assert all(call.departure - call.arrival >= call.dwell_ms for call in calls)
    assert 0 <= run.log["load"].min() <= run.log["load"].max() <= rules.capacity

    stays, homes = defaultdict(list), fleet_homes(scenario)
    for vehicle, day in grouped(calls, lambda call: call.vehicle).items():
        assert day[0].station == homes[vehicle]
        assert day[-1].station in scenario.sidings
        for before, call in pairwise(day):
            stay = before.departure, call.arrival
            if call.trip == before.trip:
                assert call.station - before.station == (-1 if call.direction else 1)
                section = min(call.station, before.station)
                assert call.arrival - before.departure >= 1000 * scenario.line.run_s[section]
                stays[call.direction, section].append(stay)
                for closure in scenario.disruptions:
                    if closure.low <= section < closure.high:
                        assert not closure.start_s <= before.departure / 1000 < closure.end_s
                continue
            assert before.ends_trip and call.station == before.station
            assert call.arrival - before.departure >= 1000 * rules.reversal_s
            if call.leg:
                assert call.direction != before.direction
                assert call.station in scenario.line.turnbacks | scenario.sidings
                stays["track", call.station].append(stay)
            else:
                assert call.station in scenario.sidings
    for (kind, place), inside in stays.items():
        room = 1 if kind == "track" else scenario.line.section_trains[place]
        inside.sort()
        assert all(ahead[1] <= stay[1] for ahead, stay in pairwise(inside))
        assert all(ahead[1] <= stay[0] for ahead, stay in zip(inside, inside[room:], strict=False))


def recount(scenario, run):
    """The totals, from following each passenger on their own."""
    draws, count = run.draws, len(scenario.line.stations)
    platforms = grouped(calls_of(run), lambda call: (call.direction, call.station))
    aboard, totals = defaultdict(list), Counter()
    left_at = {}
    order = [(0, station) for station in range(count)] + [
        (1, count - 1 - at) for at in range(count)
    ]
    for direction, station in order:
        number = direction * count + station
        street = [
            SimpleNamespace(joined=int(draws.joined_ms[i]), to=draws.destination[i], first=None)
            for i in range(draws.platform_start[number], draws.platform_start[number + 1])
        ]
        queue, last_train = [], None
        for call in platforms[direction, station]:
            riders = aboard[call.trip]
            if riders:
                totals["held_ms"] += len(riders) * (
                    call.arrival - left_at[call.trip] - call.approach
                )
            staying = [rider for rider in riders if rider.to != station]
            totals["delivered"] += len(riders) - len(staying)
            while street and street[0].joined <= call.arrival:
                queue.append(street.pop(0))
            room = 0 if call.ends_trip else scenario.rules.capacity - len(staying)
            doors_s = (
                scenario.rules.door_s
                + scenario.rules.alight_s * (len(riders) - (0 if call.ends_trip else len(staying)))
                + scenario.rules.board_s * min(len(queue), room)
            )
            assert call.departure - call.arrival >= 1000 * doors_s - 1
            if call.ends_trip:
                for rider in sorted(staying, key=lambda rider: abs(rider.to - station)):
                    queue.append(SimpleNamespace(joined=call.arrival, to=rider.to, first=None))
                continue
            totals["wt1_ms"] += len(staying) * (call.departure - call.arrival)
            while street and street[0].joined <= call.departure:
                queue.append(street.pop(0))
            for person in queue:
                person.first = call.departure if person.first is None else person.first
            for person in queue[:room]:
                totals["wt2_ms"] += person.first - person.joined
                totals["wt3_ms"] += call.departure - person.first
            aboard[call.trip], queue = staying + queue[:room], queue[room:]
            totals["left_behind"] += len(queue)
            left_at[call.trip] = last_train = call.departure
        limit = round(1000 * scenario.period.horizon_s)
        if scenario.accounting == "paper":
            limit = last_train or 0
        for person in queue + street:
            until = max(limit, person.joined)
            first = until if person.first is None else min(person.first, until)
            totals.update(unserved=1, wt2_ms=first - person.joined, wt3_ms=until - first)
    return {key: totals[key] for key in run.sums._fields}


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
