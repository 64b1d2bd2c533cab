"""Make a playbook, which has one incident at each place in turn and the best response to each."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any, Unpack

from optimize.settings import SearchOptions, SearchSettings
from reports.study.findings import BRIEF
from reports.whatif.findings import WhatIfFindings
from scenarios.clock import format_clock, parse_clock
from scenarios.disruptions import KINDS
from scenarios.errors import InputError, suggest
from scenarios.incidents import keys_of
from scenarios.load import Source
from scenarios.model import Scenario
from sim.control.evaluator import Engine
from sim.network.single_track import single_track_links
from turnback.studies.inputs import OnProgress, Overrides, provenance
from turnback.studies.whatif.closure_keys import ScenarioSource
from turnback.studies.whatif.fingerprint import digest
from turnback.studies.whatif.grid import Axis, Case, grid_cases, key_axis
from turnback.studies.whatif.job import Method, Sampling
from turnback.studies.whatif.result import WhatIf
from turnback.studies.whatif.runner import Order, Runner, checked_sampling, search_notices
from turnback.studies.whatif.store import Store
from turnback.studies.whatif.survey import CheckedCase, case_notices, check_case, check_cases
from turnback.studies.whatif.sweep import search_settings

_OF_THE_INCIDENT = ("kind", "direction", "factor", "walk_s", "withdraw", "notice_s", "may_last_s")
_EXAMPLES = {"factor": 2, "walk_s": 600}
# A short search, since it starts from the brief and there is one for every place.
_SEARCH = {"generations": 5, "training_replications": 2}


def playbook(
    scenario: Source,
    durations_s: Iterable[float] = (1800,),
    *,
    start: str | float | None = None,
    kind: str | None = None,
    direction: str | None = None,
    optimize: bool = True,
    overrides: Overrides = None,
    engine: Engine = "fast",
    seed: int = 0,
    replications: int = 10,
    workers: int | None = None,
    scheduler: Any = None,
    store: str | os.PathLike[str] | None = None,
    on_progress: OnProgress | None = None,
    **search_options: Unpack[SearchOptions],
) -> WhatIf:
    """Rank the sections by what closing each one for each duration does, with a plan for each.

    The closures take the place of the scenario's own, and begin at `start`, by default when its
    first one does. `kind` and `direction` make them another incident: a `delay` or a closed
    `station` is tried at each station. Keys such as `disruption.factor` go in `overrides`.

    Each gets a brief, chosen for that duration or over `disruption.may_last_s`, and the best of it
    and the plain responses is improved by a short search. If `optimize` is false, it gets the best
    plain response alone. The base case has no incident. The other arguments are those of `whatif`.
    """
    sampling = checked_sampling(seed, replications, engine)
    options = {name: value for name, value in search_options.items() if value is not None}
    search = search_settings(optimize, (_SEARCH if optimize else {}) | options)
    source = ScenarioSource.of(scenario)
    overrides = dict(overrides or {})
    ours = {f"disruption.{key}": key for key in _OF_THE_INCIDENT}
    given = source.situation({k: v for k, v in overrides.items() if k not in ours}).scenario
    asked = {ours[key]: value for key, value in overrides.items() if key in ours}
    flags = {key: value for key, value in {"kind": kind, "direction": direction}.items() if value}
    incident = _incident(given, asked | flags)
    start_s, start_notices = _start_s(given, start)
    durations = key_axis("disruption.duration_s", durations_s)
    if len(set(durations.labels)) < len(durations.labels):
        raise InputError("playbook: a duration is given twice. Give each once.")
    places, place_notices = _places(given, incident.get("kind", "closure"))
    if optimize and "may_last_s" not in incident:  # each further end would cost as much again
        changes = [each | {"disruption.may_last_s": [*each.values()]} for each in durations.changes]
        durations = replace(durations, changes=changes)
    axes = [places, durations]
    fixed = {key: value for key, value in overrides.items() if not _is_about_closures(key)}
    clock = format_clock(start_s) if start_s.is_integer() else start_s
    grid = grid_cases(axes, fixed | {"disruption": [{"start": clock, **incident}]})
    with Runner(Store(store), workers, scheduler, on_progress) as runner:
        cases = check_cases(source, grid, on_progress)
        base = check_case(source, Case({}, grid[0].overrides | {"response": "none"}))
        orders = [
            {"response": Order(base, Method(), sampling)},
            *(
                {name: Order(each, how, sampling) for name, how in _methods(each, search).items()}
                for each in cases
            ),
        ]
        if search:  # what any day would gain depends on the duration, and not on the section
            any_day, first_section = (
                Method(search=search, any_day=True),
                cases[: len(durations.labels)],
            )
            for by_plan, checked in zip(orders[1:], cycle(first_section)):
                by_plan["any-day"] = Order(checked, any_day, sampling)
        runner.run("Trying each place", (order for each in orders for order in each.values()))
        for by_plan, checked in zip(orders[1:], cases, strict=True):
            by_plan["best"] = _best(checked, by_plan.get(BRIEF), search, sampling, runner)
        runner.run("Choosing each plan", (each["best"] for each in orders[1:]))
        base_record = runner.record(orders[0], "response")
        records = [runner.record(each, "best") for each in orders[1:]]
    recorded: dict[str, Any] = {"start": clock, **flags, "optimize": optimize, **search_options}
    findings = WhatIfFindings(
        scenario=base.scenario(),
        provenance=provenance(scenario, overrides, *sampling, **recorded),
        notices=(*start_notices, *place_notices, *case_notices(cases), *search_notices(search)),
        axes={axis.key: axis.labels for axis in axes},
        base=base_record,
        cases=records,
        read=runner.store.read,
        playbook_start_s=start_s,
        playbook_incident=cases[0].announced[0],
    )
    return WhatIf(findings, source)


def _incident(scenario: Scenario, keys: dict[str, Any]) -> dict[str, Any]:
    """Return the incident's keys but for place and time. Some may come from the scenario's own."""
    if (kind := keys.get("kind", "closure")) not in list(KINDS):
        raise InputError(f"kind: there is no {kind!r:.60}. {suggest(str(kind), KINDS)}")
    own = next((each for each in scenario.disruptions if each.kind == kind), None)
    for name in _EXAMPLES.keys() & keys_of(kind) - keys.keys():
        if own is None:
            raise InputError(
                f'disruption.{name}: missing, and kind "{kind}" needs it. '
                f"Give it like --set disruption.{name}={_EXAMPLES[name]}."
            )
        keys = keys | {name: getattr(own, name)}
    return keys


def _places(scenario: Scenario, kind: str) -> tuple[Axis, list[str]]:
    """Return every station or every section, the main line's first and then each branch's."""
    line, names = scenario.line, scenario.line.stations
    if "at" in keys_of(kind):
        changes = [{"disruption.at": name} for name in names]
        return replace(key_axis("disruption.place", names), changes=changes), []
    sections, notices = [], []
    for low, high in line.sections:
        if len(line.path(low, high)) == 1:
            sections.append((names[low], names[high]))
        else:
            notices.append(
                f"The track from {names[low]} straight to {names[high]} is left out: an incident "
                "between those two is taken to be on the quicker way."
            )
    changes = [{"disruption.from": low, "disruption.to": high} for low, high in sections]
    return replace(key_axis("disruption.place", sections), changes=changes), notices


def _methods(checked: CheckedCase, search: SearchSettings | None) -> dict[str, Method]:
    methods = {"hold": Method(response="hold"), "short-turn": Method(response="short-turn")}
    (incident,) = checked.announced
    if incident.direction is not None and single_track_links(checked.scenario(), incident):
        methods["single-track"] = Method(response="single-track")
    return methods | ({BRIEF: Method(finds_brief=True)} if search else {})


def _best(
    checked: CheckedCase,
    brief: Order | None,
    search: SearchSettings | None,
    sampling: Sampling,
    runner: Runner,
) -> Order:
    method = Method(picks_response=True, search=search)
    if brief is None:
        return Order(checked, method, sampling)
    if brief.key in runner.errors:  # the failure is the case's
        return brief
    read_brief = partial(runner.stored_plan, brief.key)
    method = replace(method, plan_digest=digest(read_brief()), plan_is_brief=True)
    return Order(checked, method, sampling, read_plan=read_brief)


def _is_about_closures(key: str) -> bool:
    return key == "response" or key.startswith("disruption")


def _start_s(scenario: Scenario, start: str | float | None) -> tuple[float, list[str]]:
    if start is not None:
        try:
            return parse_clock(start), []
        except ValueError as error:
            raise InputError(f"start: {error}.") from None
    if scenario.disruptions:
        return float(scenario.disruptions[0].start_s), []
    period = scenario.period
    start_s = float(period.start_s + 60 * ((period.end_s - period.start_s) // 4 // 60))
    return start_s, [
        f"The scenario has no closure, so these begin at {format_clock(start_s)}, a quarter of "
        "the way into the period. Choose another time with --start."
    ]
