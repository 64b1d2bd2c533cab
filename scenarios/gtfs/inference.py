"""Infer the `[rules]` that GTFS does not give."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median_low

from scenarios import limits
from scenarios.assumptions import ASSUMED_RULES
from scenarios.gtfs.headways import infer_headways
from scenarios.gtfs.mend import block_gaps_s
from scenarios.gtfs.runs import ASSUMED_DWELL_S, Run, successive_visits, usual_dwell_s
from scenarios.gtfs.scenario_text import Inferred
from scenarios.gtfs.wording import counted
from scenarios.schema import Rules

_CAPACITY_BY_MODE = {"metro": 1200, "rail": 1000, "monorail": 600, "tram": 250, "bus": 80}
_OTHER_CAPACITY = 200
_REVERSAL_RANGE_S = 30, 240  # a longer turn is mostly waiting
_LONGEST_HOLD_S = 60
_LONE_TRAIN_HEADWAY_S = 600
_TIMETABLED_HEADWAY_S = 600
_TIMETABLED_SHARE = 0.25  # of the platforms


def usual_capacity(mode: str) -> int:
    """Return how many people a vehicle of this mode is assumed to hold."""
    return _CAPACITY_BY_MODE.get(mode, _OTHER_CAPACITY)


def infer_rules(runs: Sequence[Run], mode: str) -> tuple[dict[str, Inferred], list[str]]:
    """Return the `[rules]` keys, and a notice of any trains that no rule can keep apart."""
    trips = [run[0].trip for run in runs]
    headways, notices = infer_headways(runs)
    longest_dwell_s = max(call.dwell_s for trip in trips for call in trip.calls)
    usual_s = usual_dwell_s(trips) or ASSUMED_DWELL_S
    rules = {
        "capacity": Inferred(
            usual_capacity(mode),
            "ASSUMPTION, and the one that matters most: GTFS does not say how many people fit "
            "in a train. Put in your own figure, standing included.",
        ),
        "reversal_s": _reversal(runs),
        **headways,
        "dwell_min_s": Inferred(
            None,
            "The feed does not show that a dwell can be cut, so the optimiser only lengthens "
            "them. To let it cut them too, give a floor such as dwell_min_s = 20.",
        ),
        "dwell_max_s": Inferred(
            max(longest_dwell_s, usual_s + _LONGEST_HOLD_S),
            f"ASSUMPTION: the usual dwell plus {_LONGEST_HOLD_S} s, or the feed's longest if more.",
        ),
        "headway_max_s": Inferred(
            _widest_headway_s(runs),
            "ASSUMPTION: one and a half usual headways, or the feed's longest where trips "
            "start if more.",
        ),
        "early_max_s": _early_running(runs),
        "spare_trains": Inferred(0, "ASSUMPTION: no train beyond those that the timetable needs."),
    }
    for key, (value, meaning) in ASSUMED_RULES.items():
        rules[key] = Inferred(value, f"ASSUMPTION: {meaning}.")
    return rules, notices


def _reversal(runs: Sequence[Run]) -> Inferred:
    usual_s = Rules.model_fields["reversal_s"].default
    low_s, high_s = _REVERSAL_RANGE_S
    gaps_s = block_gaps_s(runs)
    possible_s = [gap_s for gap_s in gaps_s if gap_s >= low_s]
    slips = len(gaps_s) - len(possible_s)
    aside = f" Not counted: {counted(slips, 'turn')} with under {low_s} s to be made in." * bool(
        slips
    )
    if not possible_s:
        return Inferred(usual_s, f"ASSUMPTION: no block_id shows how long a turn takes.{aside}")
    shortest_s = min(possible_s)
    shown = f"ASSUMPTION: the quickest turn that block_id shows takes {shortest_s:g} s.{aside}"
    return Inferred(usual_s if shortest_s > high_s else shortest_s, shown)


def _early_running(runs: Sequence[Run]) -> Inferred:
    """Where trains are far apart people come by the timetable, and would miss an early one."""
    gaps_s = defaultdict(list)
    for ahead, behind in successive_visits([v for v in run if not v.passes] for run in runs):
        gaps_s[ahead.platform].append(behind.departure_s - ahead.departure_s)
    sparse = sum(median_low(each) >= _TIMETABLED_HEADWAY_S for each in gaps_s.values())
    minutes = _TIMETABLED_HEADWAY_S // 60
    if sparse >= _TIMETABLED_SHARE * len(gaps_s):
        return Inferred(
            0,
            f"ASSUMPTION: with trains {minutes} minutes or more apart, people come by the "
            "timetable, so a search may run no train early.",
        )
    return Inferred(
        None,
        "Trains are so frequent that people are taken to come at random, so a search may run "
        "them early. To forbid that, write early_max_s = 0.",
    )


def _widest_headway_s(runs: Sequence[Run]) -> int:
    starting = {run[0].platform for run in runs}
    gaps_s = [
        behind.departure_s - ahead.departure_s
        for ahead, behind in successive_visits(runs)
        if ahead.platform in starting
    ] or [_LONE_TRAIN_HEADWAY_S]
    minutes = math.ceil(max(*gaps_s, 1.5 * median_low(gaps_s)) / 60)
    return min(max(60 * minutes, 120), limits.MAX_DURATION_S)
