"""What is known of where the trains really are, in the form in which every plan keeps to it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sighting:
    """One trip as it was seen. A place counts the stations along the trip from 0.

    A trip outside the timetable is named after a planned one, and sets out from `first`.
    """

    trip: tuple[int, int, int]  # the planned trip, the role and the turns made
    place: int = 0  # it had left all the places before this one
    leaves_s: tuple[tuple[int, float], ...] = ()  # places, and the soonest that it leaves each
    skips: tuple[int, ...] = ()
    turns_at: int | None = None
    is_cancelled: bool = False
    is_inferred: bool = False  # it was not reported, and would be in the way of one that was
    first: tuple[int, int] = (0, 0)  # a station and a direction
    label: str = ""  # the feed's own name for a trip outside the timetable


@dataclass(frozen=True)
class Sightings:
    """The trips that have been seen, the latest at `at_s`. `digest` stands for what was read."""

    trips: tuple[Sighting, ...] = ()
    at_s: float = 0
    digest: str = ""

    def __bool__(self) -> bool:
        return bool(self.trips)


NO_SIGHTINGS = Sightings()
