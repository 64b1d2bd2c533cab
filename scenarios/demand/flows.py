"""One form for every demand table: passengers by origin, destination and time of an average day."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass
class Flows:
    """Passengers spread evenly over `[start_s, end_s)`, or at a moment if the two are equal.

    Stations are numbered as `Stations.number` does. An entry has NO_STATION for its destination,
    and an exit for its origin. A `steady` flow also holds before and after its band.
    """

    origin: Integers
    destination: Integers
    start_s: Floats
    end_s: Floats
    amount: Floats
    at_exit: bool = False
    steady: bool = False
    remarks: list[str] = field(default_factory=list)

    def take(self, rows: Mask | Integers) -> "Flows":
        return replace(
            self,
            origin=self.origin[rows],
            destination=self.destination[rows],
            start_s=self.start_s[rows],
            end_s=self.end_s[rows],
            amount=self.amount[rows],
        )

    def share_within(self, start_s: float | Floats, end_s: float | Floats) -> Floats:
        """How much of each flow lies in `[start_s, end_s)`."""
        length_s = self.end_s - self.start_s
        overlap_s = (np.minimum(self.end_s, end_s) - np.maximum(self.start_s, start_s)).clip(0)
        inside = (self.start_s >= start_s) & (self.start_s < end_s)
        return np.divide(overlap_s, length_s, out=inside.astype(np.float64), where=length_s > 0)


@dataclass
class Counted:
    """The flows of an average day from the file `name`, with the day on which each was counted.

    `day` indexes `day_names`, or is -1 for a day with nothing in the period. A name may be empty.
    """

    name: str
    flows: Flows
    day: Integers
    day_names: list[str]
