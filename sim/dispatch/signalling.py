"""Which way each train goes, and whether the track is free for it."""

from collections.abc import Callable, Collection

from scenarios.model import Scenario
from scenarios.track import Links, reverse
from sim.dispatch.policy import Instructions
from sim.dispatch.single_track import SingleTrack
from sim.dispatch.state import LineState
from sim.dispatch.trains import Berth, Move, Track, Train
from sim.network.network import network_of
from sim.network.railway import Railway, Window, is_closed
from sim.network.routes import Route
from sim.network.seen_trains import SeenTrains
from sim.network.single_track import single_track_links
from sim.network.units import MILLION, NONE
from sim.plan.calls import Halt
from sim.plan.turns import LATEST_TURN_MS


class Signalling:
    """The platforms, sections and reversing tracks, and the trains that are on them."""

    def __init__(
        self, scenario: Scenario, railway: Railway, state: LineState, instructions: Instructions
    ) -> None:
        line = scenario.line
        self._scenario, self._railway, self._network = scenario, railway, network_of(scenario)
        self._instructions = instructions
        self.berths = [Berth() for _ in range(2 * railway.stations)]
        self._berths_by_way = self.berths[: railway.stations], self.berths[railway.stations :]
        self.tracks = [Track(line.section_trains[link // 2]) for link in range(len(line.links))]
        self.reversing: dict[int, Train] = {}  # by station, the train on its reversing track
        for number, (arrival_ms, departure_ms) in state.berth_times_ms.items():
            self.berths[number].arrival_ms = arrival_ms
            self.vacate(self.berths[number], departure_ms)
        self.can_lock = bool(line.circuit or self._network.changes_direction)
        self._with_windows = {link for window in railway.windows for link in window.links}
        self._sides = {side for zone in instructions.turning_zones for side in zone.sides}
        # An order to run through was given for a train that was thought to be gone by now.
        self._turn_by_train = {
            stop: turns
            for stop, turns in instructions.turn_by_train.items()
            if stop not in state.overdue
        } | dict.fromkeys(state.emptied_to_turn, True)
        self._turn_by_train |= SeenTrains.of(scenario, scenario.sightings).not_turned
        # On any other link, a train goes straight on as soon as the track has room.
        self.controlled_links = self._with_windows | self._sides
        self.single_tracks: list[SingleTrack] = []
        self.single_track_entries: list[Berth] = []
        for number, in_turn in sorted(instructions.single_tracks.items()):
            incident = scenario.disruptions[number]
            if links := single_track_links(scenario, incident):
                self._work_single_track(links, Window.of(incident), in_turn)

    def train(
        self, vehicle: int, route: Route, place: int = 0, wrong_line_until: int = NONE
    ) -> Train:
        """Make a train that is bound for this place along its route."""
        side = route.directions[place] ^ (place < wrong_line_until)
        berth = self._berths_by_way[side][route.stations[place]]
        link = route.links[place]
        return Train(vehicle, route, place, berth, link, wrong_line_until=wrong_line_until)

    def berth_at(self, direction: int, station: int) -> Berth:
        return self._berths_by_way[direction][station]

    def berth_along(self, route: Route, place: int) -> Berth:
        return self._berths_by_way[route.directions[place]][route.stations[place]]

    def set_route(self, train: Train, route: Route) -> None:
        """The train goes on as another trip."""
        train.route, train.place, train.link, train.wrong_line_until = (
            route,
            0,
            route.links[0],
            NONE,
        )
        train.berth = self._berths_by_way[route.directions[0]][route.stations[0]]

    def protect(self, train: Train) -> None:
        """Keep opposing trains from one that an earlier plan sent onto the wrong line."""
        behind = train.route.links[: train.wrong_line_until]
        for each in self._scenario.disruptions:
            links = single_track_links(self._scenario, each)
            is_its_own = links and behind[-len(links) :] == links
            if is_its_own and all(links != other.links for other in self.single_tracks):
                window = Window.of(each)
                over = window._replace(end_ms=window.start_ms)  # so no more are sent, in any turn
                self._work_single_track(links, over, (1, 1))

    def lift_spent_controls(self, now_ms: int, keep: Collection[int]) -> None:
        """Once every window and turning zone is over, all trains simply follow each other."""
        grace_ms = LATEST_TURN_MS if any(self._turn_by_train.values()) else 0
        zones = self._instructions.turning_zones
        ends_ms = [zone.window.end_ms + grace_ms for zone in zones]
        ends_ms += [window.end_ms for window in self._railway.windows]
        if not self.single_tracks and now_ms >= max(ends_ms):
            self.controlled_links = set(keep)

    def move_for(self, train: Train, now_ms: int) -> Move:
        """Decide how a train that is ready is to leave its platform."""
        if train.leaves_on_wrong_line:
            return Move.WRONG_LINE
        if train.is_emptied or (train.link in self._sides and self.is_to_turn(train, now_ms)):
            return Move.TURN
        if self.single_tracks and self._diverting(train, now_ms):
            return Move.WRONG_LINE
        return Move.ON

    def would_turn_at_once(self, route: Route, now_ms: int) -> bool:
        """Say whether a trip would turn before it has gone anywhere, with no order of its own."""
        if route.links[0] not in self._sides or route.stop(0) in self._turn_by_train:
            return False
        return self.is_to_turn(self.train(NONE, route), now_ms)

    def has_way(self, train: Train, move: Move, now_ms: int) -> bool:
        """Say whether the track that the train needs for this move is free for it."""
        if move is Move.TURN:
            return train.station not in self.reversing
        if (link := train.link) == NONE:
            return True
        track = link ^ (move is Move.WRONG_LINE)
        if self.tracks[track].is_full:
            return False
        if track in self._with_windows and self._railway.is_shut(track, now_ms):
            return False
        came_by, cleared_ms = self.tracks[track].last_off
        if came_by != link and now_ms < cleared_ms + self._railway.single_track_change_ms:
            return False
        entering = self._entering(train, move, now_ms) if self.single_tracks else []
        if all(each.admits(link, now_ms) for each in entering) and not (
            # Two single-track workings could each fill the other's way out.
            move is Move.WRONG_LINE
            and entering
            and any(
                each.links != entering[0].links and each.has_inside(wrong_line=True)
                for each in self.single_tracks
            )
        ):
            return True
        train.was_refused = True
        return False

    def vacate(self, berth: Berth, now_ms: int) -> None:
        """The train at the berth leaves it, and the next must keep its headways."""
        railway = self._railway
        by_headway_ms = berth.arrival_ms + railway.arrival_headway_ms
        by_clearance_ms = now_ms + railway.clearance_ms
        berth.may_arrive_ms = by_headway_ms if by_headway_ms > by_clearance_ms else by_clearance_ms
        berth.standing, berth.may_depart_ms = None, now_ms + railway.departure_headway_ms

    def turn(self, train: Train) -> None:
        """The train takes the reversing track, and the route back."""
        self.reversing[train.station] = train
        route = self._network.way_back(train.route, train.place)
        assert route is not None
        self.set_route(train, route)
        train.is_emptied = False

    def enter(self, train: Train, now_ms: int, move: Move) -> int:
        """The train takes the track ahead. Returns when it is at the end of that track."""
        route, link, place = train.route, train.link, train.place + 1
        run_ms = route.run_ms[place]
        if link in self.controlled_links or place <= train.wrong_line_until:
            link = self._track_taken(train, move, now_ms)
            run_ms += (link != train.link) * run_ms * self._railway.wrong_line_ppm // MILLION
            run_ms = self._railway.slowed_ms(link, now_ms, run_ms)
        side = route.directions[place]
        if place < train.wrong_line_until:
            side = 1 - side
        train.left, train.berth = train.berth, self._berths_by_way[side][route.stations[place]]
        train.place, train.link = place, NONE if place == train.withdrawn_to else route.links[place]
        track = train.track = self.tracks[link]
        track.trains.append(train)
        if (crossed_ms := now_ms + run_ms) > track.crossed_ms:
            track.crossed_ms = crossed_ms
        return track.crossed_ms

    def next_in(self, berth: Berth, is_kept_out: Callable[[Train], bool]) -> Train | None:
        """Take from the berth's queue the first train that may come in, and would lock no ring."""
        for train in berth.queue:
            if train.track is not None and (first := train.track.trains[0]) is not train:
                # At a wye, the one ahead of it may be waiting for the other platform.
                train.was_refused |= first.berth is not berth
            elif (self.can_lock and self._would_lock(train, berth)) or is_kept_out(train):
                train.was_refused = True
            else:
                berth.queue.remove(train)
                return train
        return None

    def clear(self, train: Train, now_ms: int) -> list[Berth]:
        """An arriving train gives up the track behind it. Returns the berths that this may free."""
        if train.track is not None and train.left is not None:
            train.track.trains.popleft()
            if self.single_tracks:
                train.track.last_off = train.route.links[train.place - 1], now_ms
            train.track = None
            return [train.left, *self.single_track_entries]
        if not train.route.trip.turns_made:
            return []
        del self.reversing[train.station]
        return [self._berths_by_way[1 - train.direction][train.station]]

    def may_turn(self, route: Route, place: int, now_ms: int) -> bool:
        """Say whether a train that comes to this place would turn there, if it could not go on."""
        train = self.train(NONE, route, place)
        train.halt = Halt.PASS  # it has yet to arrive
        return self.is_to_turn(train, now_ms, even_if_exempt=True)

    def is_to_turn(self, train: Train, now_ms: int, *, even_if_exempt: bool = False) -> bool:
        """Say whether a train that is ready to leave a turnback has orders to turn, and can."""
        stop, zones = train.route.stop(train.place), self._instructions.turning_zones
        order = self._turn_by_train.get(stop)
        grace_ms = LATEST_TURN_MS if order else 0
        is_asked = order is not False and any(
            train.link in zone.sides
            and zone.window.start_ms <= now_ms < zone.window.end_ms + grace_ms
            for zone in zones
            if order or even_if_exempt or stop not in zone.exempt
        )
        if not is_asked or train.withdrawn_to != NONE:
            return False
        if self._is_shut_in(train, now_ms):
            return False
        if not order and any(rule(train, now_ms) for rule in self._instructions.lets_through):
            return False
        if (back := self._network.way_back(train.route, train.place)) is None:
            return False
        # Between two closures there may be no open line to go back along.
        behind = back.links[0]
        is_shared = any(reverse(behind) in each.links[:-1] for each in self.single_tracks)
        return not (is_shared or any(zone.out_of_service.covers(behind, now_ms) for zone in zones))

    def _is_shut_in(self, train: Train, now_ms: int) -> bool:
        """Nobody may be set down in a closed station, so no train can be emptied to turn there."""
        has_doors_open = train.row != NONE and train.halt == Halt.STOP
        return not has_doors_open and is_closed(self._scenario, train.station, now_ms)

    def _work_single_track(self, links: Links, window: Window, in_turn: tuple[int, int]) -> None:
        working = SingleTrack.over(links, window, in_turn, self._railway, self.berths, self.tracks)
        self.single_tracks.append(working)
        self.single_track_entries += working.entries.values()
        self.controlled_links.update(working.entries)

    def _track_taken(self, train: Train, move: Move, now_ms: int) -> int:
        """Note a train that enters a single track, and return the link whose track it uses."""
        for each in self._entering(train, move, now_ms):
            each.note(train.link)
            if move is Move.WRONG_LINE:
                train.wrong_line_until = train.place + len(each.links)
        return train.link ^ (move is Move.WRONG_LINE)

    def _diverting(self, train: Train, now_ms: int) -> list[SingleTrack]:
        if train.withdrawn_to != NONE:
            return []
        return [each for each in self.single_tracks if each.diverts(train, now_ms)][:1]

    def _entering(self, train: Train, move: Move, now_ms: int) -> list[SingleTrack]:
        if train.leaves_on_wrong_line:
            return []
        if move is Move.WRONG_LINE:
            return self._diverting(train, now_ms)
        return [each for each in self.single_tracks if train.link == reverse(each.links[-1])]

    def _would_lock(self, train: Train, berth: Berth) -> bool:
        """Say whether every track and platform from this berth round to it again would be full."""
        standing: Train | None = train
        seen = set()
        while standing is not None and standing.link != NONE:
            track = self.tracks[standing.link ^ standing.leaves_on_wrong_line]
            if not track.is_full or track is train.track or track in seen:
                break
            seen.add(track)
            if (onward := track.trains[0].berth) is berth:
                return True
            standing = onward.standing
        return False
