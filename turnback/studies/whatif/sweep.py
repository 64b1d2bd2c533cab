"""Run a scenario over a grid of changes, for the `whatif` command."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Unpack

from optimize.settings import SearchOptions, SearchSettings
from reports.whatif.findings import WhatIfFindings
from reports.whatif.thresholds import demand_axis
from scenarios.errors import InputError
from scenarios.load import Source
from scenarios.overrides import apply_overrides
from sim.control.evaluator import Engine
from turnback.studies.inputs import OnProgress, Overrides, PlanLike, plan_source, provenance
from turnback.studies.whatif.closure_keys import ScenarioSource
from turnback.studies.whatif.comparing import Comparison
from turnback.studies.whatif.grid import Axis, Case, grid_cases, key_axis, variant_axis
from turnback.studies.whatif.job import Method
from turnback.studies.whatif.result import WhatIf
from turnback.studies.whatif.runner import Runner, checked_sampling, search_notices
from turnback.studies.whatif.store import Store
from turnback.studies.whatif.survey import (
    CheckedCase,
    case_notices,
    check_case,
    check_cases,
    idle_axis_notices,
)

_THRESHOLD_LEVELS = [twentieths / 20 for twentieths in range(1, 61)]
_FOR_A_SEARCH = (
    *("measures.", "behaviour.heed_share", "optimize.", "rules.early_max_s", "rules.tunnel_max_s"),
    *("rules.dwell_min_s", "rules.dwell_max_s", "rules.headway_max_s", "line.safe_crowd"),
)


def whatif(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    overrun_s: Iterable[float] | None = None,
    thresholds: bool = False,
    plan: PlanLike | None = None,
    optimize: bool = False,
    brief: bool = False,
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
    """Run every combination of the values in `vary`, like `{"demand.scale": [0.8, 1, 1.2]}`.

    Three more axes can join the grid: `variants`, named sets of changes; `overrun_s`, by how much
    the closure outlasts its plan; and `thresholds`, demand from 5% to 300%. Each case gets the
    scenario's own response, or keeps to `plan`, which may be a brief. With `brief` it gets its own
    standing orders, and with `optimize` its own search, which takes the options of
    `turnback.optimize`.

    It runs on `workers` local processes (by default, all cores that the work can use), or on a
    Dask `scheduler`, given as an address or a client. Finished cases are kept in the folder
    `store`, and never run twice. Raises InputError before any case runs if one is faulty. A case
    that fails later gives a warning and a row whose `status` is "failed".
    """
    sampling = checked_sampling(seed, replications, engine)
    search = search_settings(optimize, search_options)
    if brief and optimize:
        raise InputError("brief: a case cannot have both searches. Remove --brief or --optimize.")
    afresh = Method(search=search, finds_brief=brief) if search or brief else None
    source = ScenarioSource.of(scenario)
    overrides = dict(overrides or {})
    axes = _axes(vary, variants, overrun_s)
    if thresholds and demand_axis({axis.key: axis.labels for axis in axes}) is None:
        axes.append(_demand_levels(source, overrides))
    if not axes:
        raise InputError(
            "vary: nothing varies. Give a key and its values, like --vary demand.scale=0.8,1,1.2, "
            "or one of --overrun, --thresholds, --playbook and --study."
        )
    grid = grid_cases(axes, overrides)
    with Runner(Store(store), workers, scheduler, on_progress) as runner:
        cases = check_cases(source, grid, on_progress)
        base, base_notices = _base_case(source, overrides, cases[0])
        comparison = Comparison(base, cases, sampling, afresh, plan)
        base_record, *records = comparison.run(runner)
    options: dict[str, Any] = {**search_options, "variants": variants or None}
    options["plan"] = plan_source(plan)
    options |= {"thresholds": thresholds, "optimize": optimize, "brief": brief or None}
    findings = WhatIfFindings(
        scenario=base.scenario(),
        provenance=provenance(scenario, overrides, *sampling, **options),
        notices=(
            *base_notices,
            *case_notices(cases),
            *idle_axis_notices(axes, cases),
            *_unused_key_notices(axes, afresh, plan),
            *comparison.notices(),
            *search_notices(search),
            *_threshold_notices(thresholds, base),
        ),
        axes={axis.key: axis.labels for axis in axes},
        base=base_record,
        cases=records,
        read=runner.store.read,
    )
    return WhatIf(findings, source)


def search_settings(optimize: bool, options: Mapping[str, Any]) -> SearchSettings | None:
    """The cores go to the cases, so each search has one thread unless told otherwise."""
    given = {name: value for name, value in options.items() if value is not None}
    settings = SearchSettings.checked(**{"threads": 1} | given)
    if given and not optimize:
        raise InputError(f"{next(iter(given))}: this steers a search. Add --optimize, or drop it.")
    return settings if optimize else None


def _axes(
    vary: Mapping[str, Iterable[Any]] | None,
    variants: Mapping[str, Mapping[str, Any]] | None,
    overrun_s: Iterable[float] | None,
) -> list[Axis]:
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError('vary: map keys to values, like {"demand.scale": [0.8, 1, 1.2]}.')
    axes = [variant_axis(variants)] if variants else []
    axes += [key_axis(str(key), values) for key, values in (vary or {}).items()]
    if overrun_s is not None:
        given = key_axis("disruption.overrun_s", overrun_s)
        axes.append(given if 0 in given.labels else key_axis(given.key, [0, *given.labels]))
    return axes


def _demand_levels(source: ScenarioSource, overrides: dict[str, Any]) -> Axis:
    """Return shares of the scenario's own demand, which may be scaled already."""
    demand = apply_overrides(source.document, overrides).get("demand")
    scale = demand.get("scale", 1) if isinstance(demand, dict) else 1
    if not isinstance(scale, int | float) or scale <= 0:
        raise InputError(f"demand.scale: {scale!r:.60} has no thresholds. Give a number above 0.")
    return key_axis("demand.scale", [float(f"{scale * each:.12g}") for each in _THRESHOLD_LEVELS])


def _base_case(
    source: ScenarioSource, overrides: dict[str, Any], first: CheckedCase
) -> tuple[CheckedCase, list[str]]:
    try:
        return check_case(source, Case({}, overrides)), []
    except InputError:  # say, a surge whose size only the grid gives
        return first, [
            f"The scenario cannot run without the varied keys, so the base is the {first.case}."
        ]


def _unused_key_notices(
    axes: list[Axis], afresh: Method | None, plan: PlanLike | None
) -> Iterator[str]:
    for key in (axis.key for axis in axes):
        if key.endswith("may_last_s") and not (afresh and afresh.finds_brief):
            yield f"Only the search for a response plan uses {key}. Add --brief to plan for it."
        elif key.startswith(_FOR_A_SEARCH) and afresh is None and plan is None:
            yield f"A standard response does not use {key}. Add --optimize or --brief."


def _threshold_notices(thresholds: bool, base: CheckedCase) -> Iterator[str]:
    if thresholds and not base.scenario().line.safe_crowd:
        yield "With no line.safe_crowd, the thresholds are for leaving people behind alone."
