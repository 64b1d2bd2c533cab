"""Decide which plans each case of a sweep runs, and which of them its row reports.

`response` is the dispatcher's answer to the case, `optimized` a search's, and `brief` the standing
orders chosen for it. `kept` is the old plan or brief: the one given, or else the one for the
closure as announced, or else the base case's.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from reports.study.findings import BRIEF, OPTIMIZED
from reports.whatif.findings import CaseRecord
from scenarios.errors import InputError
from scenarios.tables import read_text
from turnback.studies.brief import Brief, load_brief
from turnback.studies.inputs import PlanLike, load_plan
from turnback.studies.whatif.fingerprint import digest
from turnback.studies.whatif.job import (
    Method,
    Sampling,
    brief_from_toml,
    plan_from_csv,
    plan_to_csv,
)
from turnback.studies.whatif.runner import Order, Runner
from turnback.studies.whatif.survey import CheckedCase

_FIXED_BY_A_PLAN = ("service.", "line.dwell_s", "rules.spare_trains", "period.")


class Comparison:
    """`afresh` is how each case gets a plan of its own, if it does.

    Raises InputError if a case has to keep to a plan that cannot run in it.
    """

    def __init__(
        self,
        base: CheckedCase,
        cases: Sequence[CheckedCase],
        sampling: Sampling,
        afresh: Method | None,
        plan: PlanLike | None,
    ) -> None:
        self._base, self._cases = base, [base, *cases]
        self._sampling, self._afresh = sampling, afresh
        self._has_overruns = any(each.overruns for each in self._cases)
        self._fresh = (BRIEF if afresh.finds_brief else OPTIMIZED) if afresh else "response"
        self._shown = self._fresh
        if self._has_overruns or (plan is not None and not afresh):
            self._shown = "kept"
        self._misfits: dict[tuple[str, str], str | None] = {}
        self._unkept: list[tuple[CheckedCase, str]] = []
        self._given, self._keeps_a_brief = b"", self._fresh == BRIEF
        self._file_notices: list[str] = []
        if plan is not None:
            self._read(plan)
            for each in cases if self._shown == "kept" else ():
                if misfit := self._misfit(self._given, each):
                    raise InputError(f"{each.case}: {misfit}")

    def _read(self, plan: PlanLike) -> None:
        scenario = self._base.scenario()
        brief = load_brief(plan, scenario)
        self._keeps_a_brief = brief is not None
        if brief is None:
            timetable = load_plan(plan, scenario, self._file_notices.append)
            self._given = plan_to_csv(timetable, scenario)
            self._misfits[digest(self._given), self._base.railway_digest] = None
        else:  # as it was written, since what "A to D" or "turn at A" means depends on the case
            text = plan.text if isinstance(plan, Brief) else read_text(Path(str(plan)))
            self._given = text.encode()

    def run(self, runner: Runner) -> list[CaseRecord]:
        """Run the base case, and then the others."""
        orders = [self._fresh_orders(each) for each in self._cases]
        if self._afresh:  # the old plans have to be found before they can be kept to
            searches = [
                self._old_search(each, self._afresh) for each in self._cases if not self._given
            ]
            runner.run("Searching", [*searches, *(each[self._fresh] for each in orders)])
        for checked, by_plan in zip(self._cases, orders, strict=True):
            if kept := self._kept_order(checked, by_plan[self._fresh], runner):
                by_plan["kept"] = kept
        runner.run("Simulating", (order for each in orders for order in each.values()))
        return [runner.record(each, self._shown) for each in orders]

    def notices(self) -> Iterator[str]:
        yield from self._file_notices
        if self._unkept:
            (first, why), more = self._unkept[0], len(self._unkept) - 1
            others = f" and {more} more" if more else ""
            yield f"The old plan cannot run in {first.case}{others}, so it has no cost there: {why}"
        if self._given or (self._afresh and not self._has_overruns):
            base = self._base.case.overrides
            changed = {
                key
                for each in self._cases
                for key, value in each.case.overrides.items()
                if key not in base or base[key] is not value
            }
            for key in sorted(changed):
                if self._keeps_a_brief and key.endswith("response"):
                    yield f"A response plan has its own orders, whatever {key} is."
                elif not self._keeps_a_brief and (
                    key.startswith(_FIXED_BY_A_PLAN) or key.endswith("response")
                ):
                    yield f"The old plan keeps its own trips, turns and dwells, whatever {key} is."

    def _fresh_orders(self, checked: CheckedCase) -> dict[str, Order]:
        orders = {"response": Order(checked, Method(), self._sampling)}
        if self._afresh:
            orders[self._fresh] = Order(checked, self._afresh, self._sampling)
        return orders

    def _old_search(self, checked: CheckedCase, afresh: Method) -> Order:
        made_for = checked if self._has_overruns else self._base
        return Order(made_for, afresh, self._sampling, as_announced=True)

    def _kept_order(self, checked: CheckedCase, fresh: Order, runner: Runner) -> Order | None:
        if self._given:
            return self._replay(checked, lambda: self._given)
        if self._afresh:
            old = self._old_search(checked, self._afresh)
            if old.key == fresh.key or old.key in runner.errors:  # the failure is this case's too
                return old
            return self._replay(checked, partial(runner.stored_plan, old.key))
        if checked.overruns:
            return Order(checked, Method(announced=checked.announced), self._sampling)
        return fresh if self._has_overruns else None

    def _replay(self, checked: CheckedCase, read_plan: Callable[[], bytes]) -> Order | None:
        content = read_plan()
        if self._shown != "kept" and (misfit := self._misfit(content, checked)):
            self._unkept.append((checked, misfit))
            return None
        method = Method(plan_digest=digest(content), plan_is_brief=self._keeps_a_brief)
        return Order(checked, method, self._sampling, read_plan=read_plan)

    def _misfit(self, content: bytes, checked: CheckedCase) -> str | None:
        """Say why the plan cannot run in this case. Cases with one railway are checked once."""
        key = digest(content), checked.digest if self._keeps_a_brief else checked.railway_digest
        if key not in self._misfits:
            scenario = checked.scenario()
            try:
                (brief_from_toml if self._keeps_a_brief else plan_from_csv)(content, scenario)
                self._misfits[key] = None
            except InputError as error:
                self._misfits[key] = str(error)
        return self._misfits[key]
