"""Hold trains at platforms, so that none is stranded between stations behind an incident.

A train may leave once the trains ahead of it can be expected to clear the next platform in time.
For that, the last of them needs the platform after, and so on up the line. The look-ahead follows
this chain until it finds a free platform, a turnback, or the incident itself.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.model import Scenario
from sim.dispatch.policy import Instructions
from sim.dispatch.signalling import Signalling
from sim.dispatch.stopping import Stopping
from sim.dispatch.trains import Berth, Train
from sim.network.approaches import links_towards
from sim.network.network import network_of
from sim.network.railway import Railway
from sim.network.routes import Route
from sim.network.units import LONG_AGO_MS, NEVER_MS, NONE, to_ms

TOLERATED_SHARE = 1 / 3  # of `rules.tunnel_max_s`, as passengers make real trains slower
_LOOK_AGAIN_MS = 60_000
_LONGEST_STALL_MS = 600_000  # with no held train let go, after which none is held any more
_FURTHEST = 60  # platforms, which ends the chain round a loop


class _Expected(NamedTuple):
    """A train is expected at this place along a route."""

    train: Train
    route: Route
    place: int
    arrival_ms: int


class PlatformHolding:
    """It learns of an incident's end only when notice is given, like any order."""

    def __init__(
        self,
        scenario: Scenario,
        signalling: Signalling,
        stopping: Stopping,
        instructions: Instructions,
    ) -> None:
        self._scenario, self._railway = scenario, Railway.of(scenario)
        self._signalling, self._stopping, self._instructions = signalling, stopping, instructions
        self._network = network_of(scenario)
        self._limit_ms = (
            to_ms(scenario.rules.tunnel_max_s)
            if scenario.rules.tunnel_max_s < np.inf
            else NEVER_MS // 4
        )
        self._tolerated_ms = int(TOLERATED_SHARE * self._limit_ms)
        self.links = links_towards(scenario, instructions.holds_at_platforms)
        self._over_ms = max(to_ms(each.end_s) for each in scenario.disruptions)
        self._closures = {
            link: [
                each for each in scenario.disruptions if each.closes_track and link in each.links
            ]
            for each in scenario.disruptions
            for link in each.links
        }
        self._tracks_to: dict[Berth, list[int]] = defaultdict(list)
        for link, (_, end) in enumerate(scenario.line.links):
            for direction in range(2):  # a train may change direction at a wye
                self._tracks_to[signalling.berth_at(direction, end)].append(link)
        self._turning_sides = {side for zone in instructions.turning_zones for side in zone.sides}
        self._held_until_ms: dict[Train, int] = {}
        # Where tracks merge, the trains that others behind them count on to pass, by their link.
        self._claims: dict[Berth, dict[Train, tuple[int, _Expected]]] = defaultdict(dict)
        self._new_claims: list[tuple[Berth, int, _Expected]] = []
        self._has_stalled = False
        self._now_ms, self._last_release_ms = LONG_AGO_MS, self._over_ms

    @property
    def notices_ms(self) -> list[int]:
        """The times at which the controller is told that an incident is about to end."""
        return [to_ms(each.end_s - each.notice_s) for each in self._scenario.disruptions]

    def forget_estimates(self) -> None:
        self._held_until_ms = dict.fromkeys(self._held_until_ms, LONG_AGO_MS)

    def held_until_ms(self, train: Train, now_ms: int) -> int:
        """Return when a ready train may go on along its own track, or NEVER_MS if unknown."""
        self._now_ms, self._new_claims = now_ms, []
        here = _Expected(train, train.route, train.place, train.berth.arrival_ms)
        until_ms = max(self._reopens_ms(train.link), self._may_follow_ms([here], 0))
        if until_ms > now_ms and self._must_make_way(train):
            until_ms = now_ms
        if until_ms > now_ms:
            self._held_until_ms[train] = until_ms
        else:
            self.release(train)
            for berth, link, expected in self._new_claims:
                self._claims[berth][expected.train] = link, expected
        return until_ms

    def release(self, train: Train) -> None:
        if self._held_until_ms.pop(train, None) is not None:
            self._last_release_ms = max(self._last_release_ms, self._now_ms)

    def keeps_out(self, berth: Berth, train: Train, now_ms: int) -> bool:
        """Say whether an empty train must wait off the line, as loaded ones need its platform."""
        self._now_ms = now_ms
        if self._has_stalled or train.link not in self.links:
            return False
        if not (coming := self._bound_for(berth, NONE)):
            return False
        entering = _Expected(train, train.route, train.place, now_ms)
        clear_ms = self._all_gone_ms([entering, *coming[:-1]], 0)
        return clear_ms > max(coming[-1].arrival_ms, now_ms) + self._limit_ms

    def look_again_ms(self, until_ms: int, now_ms: int) -> int:
        return min(until_ms, now_ms + _LOOK_AGAIN_MS)

    def berths_behind(self, berth: Berth) -> list[Berth]:
        """Return the berths of the held trains that wait to go on to this one."""
        return [
            train.berth
            for train in self._held_until_ms
            if self._signalling.berth_along(train.route, train.place + 1) is berth
        ]

    def has_cleared(self, now_ms: int) -> bool:
        """Say whether the incidents are over, and no train is held or queues at a signal."""
        return (
            now_ms >= self._over_ms
            and not self._held_until_ms
            and not self._stopping.delays_to_come
            and not any(
                berth.queue or (berth.standing and berth.standing.delay_ms)
                for berth in self._signalling.berths
            )
        )

    def _must_make_way(self, train: Train) -> bool:
        """Once the incidents are over, held trains must never wait for each other in a circle."""
        if self._now_ms < self._over_ms or self._stopping.delays_to_come:
            return False
        berth = self._signalling.berth_along(train.route, train.place + 1)
        tracks = (self._signalling.tracks[link] for link in self._tracks_to[berth])
        is_free = berth.standing is None and not any(track.trains for track in tracks)
        is_overdue = self._now_ms > self._last_release_ms + _LONGEST_STALL_MS
        self._has_stalled |= is_overdue and train in self._held_until_ms
        return is_free or self._has_stalled

    def _may_follow_ms(self, leaving: list[_Expected], depth: int) -> int:
        """These trains leave one platform by one link, in this order. Say when the last may."""
        _, route, place, _ = leaving[-1]
        link, berth = route.links[place], self._signalling.berth_along(route, place + 1)
        run_ms = route.run_ms[place + 1]
        if link in self._closures:
            run_ms = self._railway.slowed_ms(link, self._now_ms, run_ms)
        there = [
            _Expected(train, way, at + 1, max(since_ms + way.dwell_ms[at], self._now_ms) + run_ms)
            for train, way, at, since_ms in leaving
        ]
        if route.stations[place + 1] in self._scenario.turnbacks:  # as every junction is
            self._new_claims += ((berth, link, each) for each in there)
        if depth > _FURTHEST:
            return LONG_AGO_MS
        others, last = self._bound_for(berth, link, leaving[-1].train), there[-1]
        ahead = [*others, *there[:-1]]
        # Nobody can wait in a closed station, so a train must be able to get through it.
        if self._is_closed(route.stations[place + 1]):
            gone_ms = self._all_gone_ms([*ahead, last], depth + 1)
            until_ms = gone_ms - (last.arrival_ms - self._now_ms) - self._limit_ms
        elif ahead:
            gone_ms = self._all_gone_ms(ahead, depth + 1)
            until_ms = gone_ms + self._railway.clearance_ms - run_ms - self._tolerated_ms
        else:
            return LONG_AGO_MS
        if gone_ms == NEVER_MS:
            return NEVER_MS
        if len(self._tracks_to[berth]) > 2:
            until_ms = max(until_ms, self._gives_way_ms(others, there, run_ms, depth))
        return until_ms

    def _gives_way_ms(
        self, others: list[_Expected], there: list[_Expected], run_ms: int, depth: int
    ) -> int:
        """At a junction, a train may not cut in ahead of others and then be held in their way."""
        last = there[-1]
        later_ms = [each.arrival_ms for each in others if each.arrival_ms > last.arrival_ms]
        if not later_ms:
            return LONG_AGO_MS
        sooner = [each for each in others if each.arrival_ms <= last.arrival_ms]
        gone_ms = self._all_gone_ms([*sooner, *there], depth + _FURTHEST // 3)
        if gone_ms <= later_ms[0] + self._tolerated_ms:
            return LONG_AGO_MS
        return later_ms[-1] + self._railway.arrival_headway_ms - run_ms

    def _all_gone_ms(self, trains: list[_Expected], depth: int) -> int:
        """These trains call at one platform in this order. Say when the last will have left."""
        railway, gone_ms = self._railway, LONG_AGO_MS
        by_link: dict[int, list[_Expected]] = {}
        turning: list[_Expected] = []
        for number, each in enumerate(trains):
            link = self._link_taken(each)
            spacing_ms = max(railway.departure_headway_ms, self._spacing_ms(each, link))
            ready_ms = self._ready_ms(each, max(each.arrival_ms, gone_ms + railway.clearance_ms))
            gone_ms = max(ready_ms, gone_ms + spacing_ms, self._now_ms)
            if link != NONE:
                by_link.setdefault(link, []).append(each)
                gone_ms = max(gone_ms, self._passable_ms(link))
            elif each.route.links[each.place] != NONE:
                turning.append(each)
            if gone_ms >= NEVER_MS:
                return NEVER_MS
            is_last_of_link = link != NONE and all(
                other.route.links[other.place] != link for other in trains[number + 1 :]
            )
            if is_last_of_link and link in self.links:
                gone_ms = max(gone_ms, self._may_follow_ms(by_link[link], depth))
        return min(max(gone_ms, self._may_turn_ms(turning, depth)), NEVER_MS)

    def _may_turn_ms(self, turning: list[_Expected], depth: int) -> int:
        """Say when the last of these may turn, which is later if a queue lies the other way too."""
        ways_back = [self._network.way_back(each.route, each.place) for each in turning]
        if not (turning and (back := ways_back[-1]) and back.links[0] in self.links):
            return LONG_AGO_MS
        ahead = self._bound_for(self._signalling.berth_along(back, 0), back.links[0])
        for each, way in zip(turning, ways_back, strict=True):
            there_ms = max(each.arrival_ms, self._now_ms) + self._railway.reversal_ms
            ahead += [_Expected(each.train, way, 0, there_ms)] if way else []
        if len(ahead) <= 2 or depth > _FURTHEST:  # the reversing track and the platform take two
            return LONG_AGO_MS
        return self._all_gone_ms(ahead[:-2], depth + _FURTHEST // 2)

    def _bound_for(self, berth: Berth, by_link: int, own: Train | None = None) -> list[_Expected]:
        """List the trains that will use the berth before one that has yet to set out for it."""
        signalling = self._signalling
        trains = [
            train
            for link in self._tracks_to[berth]
            for train in signalling.tracks[link].trains
            if train.berth is berth
        ]
        if by_link != NONE:  # an empty train gives way, and so is not ahead
            trains += [at for at in signalling.reversing.values() if at.berth is berth]
        bound = [
            _Expected(at, at.route, at.place, at.may_leave_ms - at.route.dwell_ms[at.place])
            for at in trains
        ]
        if claims := self._claims.get(berth):
            for train, (link, expected) in list(claims.items()):
                if train.route is not expected.route or train.place >= expected.place:
                    del claims[train]
                elif train is own:  # claims are met in the order in which they were made
                    break
                elif link != by_link:
                    bound.append(expected)
        if len(bound) > 1:
            bound.sort(key=lambda each: each.arrival_ms)
        if (standing := berth.standing) is not None:
            bound.insert(0, _Expected(standing, standing.route, standing.place, berth.arrival_ms))
        return bound

    def _link_taken(self, expected: _Expected) -> int:
        """Return the link by which the train will go on, or NONE if it will end or turn here."""
        train, route, place, arrival_ms = expected
        must_turn = train.is_emptied and (train.route, train.place) == (route, place)
        link = NONE if place == train.withdrawn_to or must_turn else route.links[place]
        if link in self._turning_sides:
            # Until notice is given, an order to turn is expected to go on holding.
            leaves_ms = max(arrival_ms + route.dwell_ms[place], self._now_ms)
            time_ms = leaves_ms if self._now_ms >= max(self.notices_ms) else self._now_ms
            if train.withdrawn_to == NONE and self._signalling.may_turn(route, place, time_ms):
                return NONE
        return link

    def _ready_ms(self, expected: _Expected, arrival_ms: int) -> int:
        """Return when the train will be ready to leave, if it arrives at this time."""
        train, route, place, _ = expected
        if train.berth.standing is train and train.place == place:
            is_untold = train.delay_ms and self._now_ms < train.may_leave_ms - self._notice_ms
            held_ms = self._held_until_ms.get(train, LONG_AGO_MS)
            return NEVER_MS if is_untold else max(train.may_leave_ms, held_ms)
        ready_ms = arrival_ms + route.dwell_ms[place]
        for delay in self._stopping.delays_to_come:
            if (
                self._railway.platform(route.directions[place], route.stations[place])
                in delay.platforms
            ):
                ready_ms = (
                    ready_ms + delay.length_ms if delay.length_ms <= self._notice_ms else NEVER_MS
                )
        return ready_ms

    def _spacing_ms(self, expected: _Expected, link: int) -> int:
        """Return the least time from the train before, where a turn or a slow zone sets it."""
        _, route, place, _ = expected
        if link == NONE:
            return self._railway.reversal_ms if route.links[place] != NONE else 0
        if link in self._closures:
            slowed_ms = self._railway.slowed_ms(link, self._now_ms, route.run_ms[place + 1])
            return slowed_ms // self._signalling.tracks[link].room
        return 0

    def _passable_ms(self, link: int) -> int:
        """Return when a train ahead can be expected to enter the link, or NEVER_MS if unknown."""
        for working in self._signalling.single_tracks:
            if link in working.entries and self._now_ms < working.closure.end_ms:
                return NEVER_MS  # it may have to wait for a whole turn of opposing trains
        if link not in self._closures:
            return LONG_AGO_MS
        track = self._signalling.tracks[link]
        has_room_ms = track.trains[0].may_leave_ms if track.is_full else LONG_AGO_MS
        return max(has_room_ms, self._reopens_ms(link))

    def _reopens_ms(self, link: int) -> int:
        reopens_ms = LONG_AGO_MS
        for closure in self._closures.get(link, ()):
            is_told = self._now_ms >= to_ms(closure.end_s - closure.notice_s)
            reopens_ms = max(reopens_ms, to_ms(closure.end_s) if is_told else NEVER_MS)
        return reopens_ms

    def _is_closed(self, station: int) -> bool:
        return self._stopping.is_closed(station, self._now_ms)

    @cached_property
    def _notice_ms(self) -> int:
        delays = [each for each in self._scenario.disruptions if each.delays_a_train]
        return to_ms(min(each.notice_s for each in delays))
