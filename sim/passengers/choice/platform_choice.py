"""On which platform passengers wait, and when they cross to the other."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim.network.units import LONG_AGO_MS, Flags, Ints
from sim.passengers.choice.outlook import Phase
from sim.passengers.choice.prospects import SHUTTLE_FIRST, TRAIN_FIRST, Prospects
from sim.passengers.entries import Entries
from sim.passengers.kinds import Kinds
from sim.passengers.shuttles import Mode, Shuttle

_APART_MS = 2**40
_STRAGGLERS_MS = 120_000  # how often those who reached the wrong platform late cross


class _Changes(NamedTuple):
    """One station's choices, from each time at which any of them changes."""

    from_ms: Ints
    is_opposite: Flags  # by change, awareness and destination: not on the usual platform


class PlatformChoice:
    """`usual` has the direction by station and destination, and `prospects` go by awareness."""

    def __init__(self, usual: Ints, phases: Sequence[tuple[Phase, Sequence[Prospects]]]) -> None:
        self._usual = usual
        self._changes = [_changes_at(at, usual[at], phases) for at in range(len(usual))]
        self._keys = np.concatenate(
            [at * _APART_MS + each.from_ms for at, each in enumerate(self._changes)]
        )
        self._directions = np.concatenate(
            [usual[at] ^ each.is_opposite for at, each in enumerate(self._changes)]
        ).astype(np.int8)

    def directions(self, station: Ints, time_ms: Ints) -> np.ndarray:
        """For each of these moments, return where people wait, by awareness and destination."""
        return self._directions[self._rows(station, time_ms)]

    def chosen(self, entries: Entries, kinds: Kinds) -> Entries:
        """Send those who come from the street to the platform that they choose."""
        passenger, joined_ms, kind, platform_start, walked_ms = entries
        stations = kinds.stations
        station = np.arange(2 * stations).repeat(np.diff(platform_start)) % stations
        awareness, to = np.divmod(kinds.column[kind], stations)
        direction = self._directions[self._rows(station, joined_ms), awareness, to]
        platform = station + stations * direction.astype(np.int64)
        order = np.argsort(platform * _APART_MS + joined_ms, kind="stable")
        platform_start = np.searchsorted(platform[order], np.arange(2 * stations + 1))
        return Entries(passenger[order], joined_ms[order], kind[order], platform_start, walked_ms)

    def _rows(self, station: Ints, time_ms: Ints) -> Ints:
        return np.searchsorted(self._keys, station * _APART_MS + time_ms, "right") - 1

    @property
    def changes_ms(self) -> Ints:
        """The times at which anyone's choice changes."""
        return np.unique(np.concatenate([each.from_ms[1:] for each in self._changes]))

    @cached_property
    def is_ever_opposite(self) -> Flags:
        """By station, awareness and destination, whether they ever leave the usual platform."""
        return np.array([each.is_opposite.any(axis=0) for each in self._changes])

    def crossings(self, until_ms: int, *, expects_stragglers: bool) -> Iterator[Shuttle]:
        """Whoever is waiting when the other platform becomes the better one crosses to it.

        Gates, and trains that are late or retimed, can bring people to a platform after the others
        have left it. So the crossing is repeated until this time, and often if that is expected.
        """
        for station, (from_ms, is_opposite) in enumerate(self._changes):
            if len(from_ms) == 1:
                continue
            repeats_ms = _repeats_ms(from_ms, until_ms, expects_stragglers)
            has_left = np.logical_or.accumulate(is_opposite)
            for time_ms in sorted({*from_ms[1:].tolist(), *repeats_ms}):
                now = np.searchsorted(from_ms, time_ms, "right") - 1
                for direction in range(2):
                    takes = has_left[now] & ((self._usual[station] ^ is_opposite[now]) != direction)
                    if takes.any():
                        stops, sides = (station, station), (direction, 1 - direction)
                        yield Shuttle(Mode.CROSSING, stops, sides, time_ms, takes=takes)


def _repeats_ms(from_ms: Ints, until_ms: int, is_often: bool) -> Iterator[int]:
    """After the last change of choice, each interval is a share of the time since that change."""
    time_ms, last_ms = int(from_ms[1 if is_often else -1]), int(from_ms[-1])
    while time_ms < until_ms:
        time_ms += max(_STRAGGLERS_MS, (time_ms - last_ms) // (4 if is_often else 1))
        yield time_ms


def _changes_at(
    station: int, usual: Ints, phases: Sequence[tuple[Phase, Sequence[Prospects]]]
) -> _Changes:
    """A choice can change with news, after a departure, and when a way is no longer disrupted."""
    from_ms = [np.array([LONG_AGO_MS])]
    is_opposite = [np.zeros((1, len(phases[0][1]), len(usual)), bool)]
    for phase, by_awareness in phases:
        until_ms = phase.outlook.disrupted_until_ms[station]
        own = [slice(*each.start[station : station + 2]) for each in by_awareness]
        leaving_ms = [each.departure_ms[at] for each, at in zip(by_awareness, own, strict=True)]
        times_ms = np.union1d(np.concatenate(leaving_ms) + 1, [phase.start_ms, *until_ms])
        times_ms = times_ms[(phase.start_ms <= times_ms) & (times_ms < phase.end_ms)]
        expected_ms = np.stack(
            [
                each.arrival_ms[at][np.searchsorted(departures_ms, times_ms)]
                for each, at, departures_ms in zip(by_awareness, own, leaving_ms, strict=True)
            ],
            axis=1,
        )
        up_ms, down_ms = (
            expected_ms[:, :, [TRAIN_FIRST + way, SHUTTLE_FIRST + way]].min(axis=2)
            for way in (0, 1)
        )
        is_better = np.where(usual, up_ms < down_ms, down_ms < up_ms)
        from_ms.append(times_ms)
        is_opposite.append(is_better & (times_ms[:, None, None] < until_ms))
    every = np.concatenate(is_opposite)
    is_change = np.append(True, (every[1:] != every[:-1]).any(axis=(1, 2)))
    return _Changes(np.concatenate(from_ms)[is_change], every[is_change])
