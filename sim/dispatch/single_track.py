"""Single-track working: both directions take turns on the track that is still open."""

from dataclasses import dataclass

from scenarios.track import Links, direction_of, reverse
from sim.dispatch.trains import Berth, Track, Train
from sim.network.railway import Railway, Window


@dataclass(eq=False)
class SingleTrack:
    """Trains of the closed direction run on the wrong line, from one turnback to the next."""

    closure: Window
    links: Links
    in_turn: tuple[int, int]
    entries: dict[int, Berth]  # by the link with which each direction enters
    tracks: list[Track]
    inner: list[Berth]
    turn: int = -1  # the entry whose turn it is
    sent: int = 0

    @classmethod
    def over(
        cls,
        links: Links,
        closure: Window,
        in_turn: tuple[int, int],
        railway: Railway,
        berths: list[Berth],
        tracks: list[Track],
    ) -> "SingleTrack":
        shared = [reverse(link) for link in links]
        return cls(
            closure,
            links,
            in_turn,
            {link: berths[railway.platform_before(link)] for link in (links[0], shared[-1])},
            [tracks[link] for link in shared],
            [berths[railway.platform_before(link)] for link in shared[:-1]],
        )

    def diverts(self, train: Train, now_ms: int) -> bool:
        """Say whether the train is to take the wrong line from where it stands."""
        return self.closure.start_ms <= now_ms < self.closure.end_ms and (
            train.route.links[train.place : train.place + len(self.links)] == self.links
        )

    def has_inside(self, *, wrong_line: bool) -> bool:
        trains = [train for track in self.tracks for train in track.trains]
        trains += [berth.standing for berth in self.inner if berth.standing]
        return any((train.place <= train.wrong_line_until) == wrong_line for train in trains)

    def admits(self, entry: int, now_ms: int) -> bool:
        """Not against an opposing train, nor out of turn while one is waiting."""
        if self.has_inside(wrong_line=entry != self.links[0]):
            return False
        ((other, berth),) = (each for each in self.entries.items() if each[0] != entry)
        is_awaited = berth.standing is not None and berth.standing.link == other
        is_over = entry == self.turn and self.sent >= self.in_turn[direction_of(entry)]
        return not (is_awaited and is_over and now_ms < self.closure.end_ms)

    def note(self, entry: int) -> None:
        """A train has gone in."""
        self.turn, self.sent = entry, 1 + self.sent * (entry == self.turn)
