"""What passengers make of the vehicle in front of them, and so who boards it and who gets off."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.compiling.decorators import compiled
from sim.network.units import NONE, Flags, Ints
from sim.passengers.boarding import CHANGE_UP, STAY, WALK_HOME
from sim.passengers.choice.outlook import Outlook
from sim.passengers.choice.prospects import (
    BEST,
    SHUTTLE_FIRST,
    STAYING,
    TRAIN_FIRST,
    Knowledge,
    Prospects,
    row_at,
    weigh_ride,
)
from sim.passengers.choice.runs import OTHER_LINE, TRAIN
from sim.plan.graph import record

# They do as on a normal day; they have a quicker way than this vehicle; or it is their quicker way.
AS_USUAL, SHUNS, PREFERS = range(3)
Verdicts = NDArray[np.int8]  # by call, awareness and destination
VISIT = record(
    np.int64,
    "stop last_skipped "  # as `weigh_ride` takes them. The stop is NONE if nobody has a choice
    "previous "  # the vehicle's call before, or NONE
    "station direction "
    "is_open "  # its doors
    "empties "  # everyone must get off
    "run_ms slow_ms "  # from the call before, and how much of that is charged to all aboard
    "arrival_ms departure_ms",
)


class Conduct(NamedTuple):
    """What people do, by call, awareness and destination."""

    boards: Flags
    leaves: NDArray[np.int8]  # as in Rule
    aboard: Flags
    is_rerouted: Flags  # they may be aboard as it leaves, and not on their usual way
    detour_ms: NDArray[np.int32]  # what the run to the call has added to their journey


@compiled
def judge(
    stops: np.ndarray,
    visits: np.ndarray,
    calls: Ints,
    is_aboard: bool,
    outlook: Outlook,
    knowledge: Knowledge,
    prospects: Prospects,
    ride_ms: Ints,
    group: int,
    verdicts: Verdicts,
) -> None:
    """Write one group's verdicts at these calls, for those aboard or for those waiting."""
    for call in calls:
        visit, stop = visits[call], stops[visits[call].stop]
        if stop.vehicle == OTHER_LINE and not knowledge.knows_alternatives:
            continue
        now_ms = visit.arrival_ms if is_aboard else visit.departure_ms
        leaves_ms = now_ms + is_aboard * stop.dwell_ms
        weigh_ride(
            stops, visit.stop, visit.last_skipped, leaves_ms, outlook, knowledge, prospects, ride_ms
        )
        now = prospects.arrival_ms[row_at(prospects, stop.station, now_ms)]
        after = prospects.arrival_ms[row_at(prospects, stop.station, leaves_ms)]
        back_ms = leaves_ms + 2 * stops[visit.stop + 1].run_ms
        once_back = prospects.arrival_ms[row_at(prospects, stop.station, back_ms)]
        own, opposite = TRAIN_FIRST + stop.direction, TRAIN_FIRST + 1 - stop.direction
        for to in range(len(knowledge.direction)):
            best_ms = ride_ms[BEST, to]
            gains = best_ms < min(now[STAYING, to], ride_ms[STAYING, to])
            if now_ms < outlook.disrupted_until_ms[stop.station, to]:
                if (
                    min(now[opposite, to], now[SHUTTLE_FIRST, to], now[SHUTTLE_FIRST + 1, to])
                    < best_ms
                ):
                    verdicts[call, group, to] = SHUNS
                elif stop.vehicle != TRAIN:
                    verdicts[call, group, to] = PREFERS * (gains and best_ms <= now[own, to])
                else:
                    # A train off its timetable need not beat the next that is due, so long as it
                    # does better than one that goes out and comes back.
                    will_do = best_ms <= after[own, to] or best_ms < once_back[own, to]
                    verdicts[call, group, to] = PREFERS * (gains and will_do)
            elif is_aboard:
                verdicts[call, group, to] = PREFERS * gains


@compiled
def follow(
    visits: np.ndarray,
    usual_boards: Flags,
    usual_leaves: NDArray[np.int8],
    on_arrival: Verdicts,
    on_departure: Verdicts,
    onward: NDArray[np.int8],
    usual_direction: Ints,
    distance_ms: Ints,
    conduct: Conduct,
) -> None:
    """Follow each vehicle from call to call, and write what people do.

    `onward` has the direction of the platform that they would change to. The other arrays go by
    call and destination, or by station and destination. A vehicle's calls are in order of row.
    """
    for call in range(len(visits)):
        visit, before = visits[call], visits[call].previous
        for group in range(conduct.boards.shape[1]):
            for to in range(conduct.boards.shape[2]):
                is_aboard = before != NONE and conduct.aboard[before, group, to]
                is_rerouted = is_aboard and conduct.is_rerouted[before, group, to]
                if is_rerouted:
                    gained_ms = (
                        distance_ms[visits[before].station, to] - distance_ms[visit.station, to]
                    )
                    lost_ms = visit.run_ms - gained_ms - visit.slow_ms
                    conduct.detour_ms[call, group, to] = max(lost_ms, 0)
                if is_aboard and visit.is_open:
                    action, verdict = usual_leaves[call, to], on_arrival[call, group, to]
                    is_usual = action == STAY and (
                        not is_rerouted or usual_direction[visit.station, to] == visit.direction
                    )
                    if to == visit.station:
                        is_aboard = False
                    elif action == WALK_HOME:
                        conduct.leaves[call, group, to], is_aboard = WALK_HOME, False
                    elif visit.empties or not (
                        verdict == PREFERS or (is_usual and verdict != SHUNS)
                    ):
                        conduct.leaves[call, group, to] = CHANGE_UP + onward[call, group, to]
                        is_aboard = False
                    is_rerouted = is_aboard and not is_usual
                verdict = on_departure[call, group, to]
                boards = verdict == PREFERS or (usual_boards[call, to] and verdict != SHUNS)
                conduct.boards[call, group, to] = boards
                conduct.aboard[call, group, to] = is_aboard or boards
                is_rerouted |= boards and not usual_boards[call, to]
                conduct.is_rerouted[call, group, to] = is_rerouted
