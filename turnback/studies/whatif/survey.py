"""Check every case before any is run. Only digests are kept, so memory does not grow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scenarios.errors import InputError
from scenarios.model import Disruption, Scenario
from turnback.studies.inputs import OnProgress, stage
from turnback.studies.notices import response_notices
from turnback.studies.whatif.closure_keys import ScenarioSource, Situation
from turnback.studies.whatif.fingerprint import digest, scenario_digest
from turnback.studies.whatif.grid import Axis, Case

_MOST_NOTICES = 12


@dataclass(frozen=True, eq=False)
class CheckedCase:
    case: Case
    source: ScenarioSource
    digest: str
    announced_digest: str  # of the scenario without its overruns
    railway_digest: str  # of all that decides whether a plan fits
    announced: tuple[Disruption, ...]
    notices: tuple[str, ...]
    replication_s: float  # a rough guess at the work

    @property
    def overruns(self) -> bool:
        return self.digest != self.announced_digest

    def scenario(self, *, as_announced: bool = False) -> Scenario:
        """Load the scenario again. Raise InputError if it is no longer what was checked."""
        situation = self.source.situation(self.case.overrides)
        if scenario_digest(situation.scenario) != self.digest:
            raise InputError(
                f"{self.source.path}: a file that it reads changed while the study ran. "
                "Run it again; what is finished is stored."
            )
        return (situation.as_announced if as_announced else situation).scenario


def check_case(source: ScenarioSource, case: Case) -> CheckedCase:
    """Check one case, and raise an InputError that names it if it cannot be run."""
    try:
        situation = source.situation(case.overrides)
    except InputError as error:
        raise InputError(f"{case}: {error}" if case.labels else str(error)) from None
    scenario = situation.scenario
    real = scenario_digest(scenario)
    return CheckedCase(
        case=case,
        source=source,
        digest=real,
        announced_digest=(
            scenario_digest(situation.as_announced.scenario) if situation.overruns else real
        ),
        railway_digest=digest(
            scenario.line,
            scenario.rules.model_copy(update={"capacity": 0}),
            scenario.trips,
            scenario.measures,
        ),
        announced=situation.announced,
        notices=(*scenario.notices, *response_notices(scenario), *_overrun_notices(situation)),
        replication_s=1.5e-4 * len(scenario.line.stations)
        + 7e-8 * scenario.demand.expected_passengers,
    )


def check_cases(
    source: ScenarioSource, cases: Sequence[Case], on_progress: OnProgress | None
) -> list[CheckedCase]:
    step = stage(on_progress, "Checking cases", len(cases))
    checked = []
    for case in cases:
        checked.append(check_case(source, case))
        step(len(checked))
    return checked


def _overrun_notices(situation: Situation) -> Iterator[str]:
    end_s = situation.scenario.period.end_s
    pairs = zip(situation.announced, situation.scenario.disruptions, strict=True)
    if any(announced.end_s <= end_s < real.end_s for announced, real in pairs):
        yield "The closure overruns period.end, and passengers who come later are not counted."


def case_notices(cases: Sequence[CheckedCase]) -> list[str]:
    """Return each notice once, with the cases that it concerns unless that is all of them."""
    concerned = defaultdict(list)
    for checked in cases:
        for notice in dict.fromkeys(checked.notices):
            concerned[notice].append(checked.case)
    notices = []
    for notice, (first, *others) in concerned.items():
        which = f"In {first}" + (f" and {len(others)} more" if others else "")
        is_general = len(others) + 1 == len(cases)
        notices.append(notice if is_general else type(notice)(f"{which}: {notice}"))
    if (extra := len(notices) - _MOST_NOTICES) > 1:
        notices[_MOST_NOTICES:] = [f"There are {extra} more notices: see each case's own."]
    return notices


def idle_axis_notices(axes: Sequence[Axis], cases: Sequence[CheckedCase]) -> Iterator[str]:
    """An axis changes nothing if, say, `duration_s` displaces its `end`."""
    for axis in axes:
        digests = defaultdict(set)
        for each in cases:
            others = tuple(label for key, label in each.case.labels.items() if key != axis.key)
            digests[others].add(each.digest)
        if len(axis.labels) > 1 and all(len(found) == 1 for found in digests.values()):
            yield f"Varying {axis.key} changes nothing: its values all give the same scenario."
