"""Whether a stop between stations is one that the controller could have prevented."""

from sim.compiling.decorators import inlined
from sim.network.units import Ints


@inlined
def avoidable_ms(
    incidents_ms: Ints, left_ms: int, stopped_ms: int, arrived_ms: int, limit_ms: int
) -> int:
    """Return how long a train stands beyond the limit, having left when orders could act.

    A train that left sooner is caught by the incident. So is one that a later incident finds
    between stations, but only from then on.
    """
    for number in range(len(incidents_ms)):
        if left_ms < incidents_ms[number, 1]:
            arrived_ms = min(arrived_ms, incidents_ms[number, 0]) if number else stopped_ms
            break
    return max(arrived_ms - stopped_ms - limit_ms, 0)
