"""Simulates cases for the page, and keeps what a later request is likely to need again."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from threading import Lock, RLock
from typing import Any

from cachetools import LRUCache

import turnback
from turnback import Brief, InputError, Scenario, Study, interactive
from turnback.web.case import Advice, Case, OrderRow, Step
from turnback.web.problems import Problem, problem_of
from turnback.web.workspace import SCENARIO_FILE, Workspace, zipped

FULL_REPLICATIONS = 10
_SCENARIOS_KEPT, _STUDIES_KEPT = 6, 12


class Bench:
    """Any thread may call it. Simulations take turns, because they share an evaluator."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._reading, self._simulating = Lock(), RLock()
        self._scenarios: LRUCache[str, tuple[Scenario, dict]] = LRUCache(_SCENARIOS_KEPT)
        self._studies: LRUCache[tuple, Study] = LRUCache(_STUDIES_KEPT)

    def scenario_view(self, case: Case) -> dict[str, Any]:
        """Return the line and its forms. Raises Problem if the scenario cannot be read."""
        return self._read(case)[1]

    def order_views(self, case: Case) -> list[dict[str, Any]]:
        """Return the orders in words. Raises Problem for one that is on and cannot be given."""
        scenario = self._read(case)[0]
        return [
            row.model_dump() | _in_words(scenario, case, row) | {"in_brief": case.table_of(row)}
            for row in case.orders
        ]

    def order_forms(self, case: Case) -> list[dict[str, Any]]:
        return interactive.order_forms(self._read(case)[0], Brief(case.record))

    def warnings(self, case: Case) -> list[str]:
        """Say what the changes made at the page mean for the orders and for the figures."""
        own, opened = self.scenario_view(case), self.scenario_view(Case(source=case.source))
        said = [each for each in own["notices"] if each not in opened["notices"]]
        if (scale := own["values"]["demand.scale"]) != 1:
            said.append(f"Demand is {scale:.0%} of the passenger counts.")
        if self._is_out_of_date(case):
            said.append(
                "The plan was found before the last change to the incident, the demand or the "
                "assumptions. Plan again to check that it is still the best."
            )
        return said

    def advice(self, case: Case) -> Advice | None:
        """Return what the search said, unless the orders or the scenario now differ."""
        is_changed = case.brief.text != case.record or self._is_out_of_date(case)
        return None if is_changed else case.advice

    def _is_out_of_date(self, case: Case) -> bool:
        if not case.record or case.found_for == case.overrides:
            return False
        then, now = interactive.scenario_form(case.source, case.found_for), self.scenario_view(case)
        return any(then[key] != now[key] for key in ("values", "incidents"))

    def first_orders(self, case: Case) -> Brief:
        with self._simulating:
            return interactive.first_orders(self._read(case)[0])

    def result(self, step: Step, replications: int, check: Callable[[], None]) -> dict[str, Any]:
        """`check` is called between replications, and raises if nobody wants the result now."""
        with self._simulating:
            study = self._study(step.case, replications, check)
            baseline = self._study(step.baseline, replications, check)
            normal_day = self._normal_day(step.case, replications, check)
            view = interactive.study_view(study, baseline, normal_day)
        return view | {"command": self._command(step.case, replications)}

    def order_sheet(self, case: Case) -> bytes:
        advice = self.advice(case)
        with self._simulating:
            return interactive.order_sheet(
                self._study(case, FULL_REPLICATIONS),
                notes=[*self.warnings(case), *(advice.review if advice else ())],
                command=self._command(case, FULL_REPLICATIONS),
            )

    def scenario_download(self, case: Case) -> tuple[str, bytes]:
        """Return one file, or a zip if the scenario names other files."""
        files = interactive.scenario_files(case.source, case.overrides)
        if len(files) == 1:
            return SCENARIO_FILE, files[SCENARIO_FILE]
        return "scenario.zip", zipped(files)

    def report_file(self, case: Case, name: str) -> bytes:
        """Return one of the files that the command on the page writes."""
        folder = self._workspace.scratch()
        try:
            with self._simulating:
                turnback.simulate(
                    case.source,
                    overrides=case.overrides,
                    plan=self._workspace.brief_file(case.brief),
                    engine="fast",
                    replications=FULL_REPLICATIONS,
                ).save(folder, report=not name.endswith(".csv"))
            return Path(folder, name).read_bytes()
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _command(self, case: Case, replications: int) -> str:
        plan = self._workspace.brief_file(case.brief)
        return interactive.simulate_command(case.source, case.overrides, plan, replications)

    def _study(
        self, case: Case, replications: int, check: Callable[[], None] = lambda: None
    ) -> Study:
        return self._simulated(self._read(case)[0], replications, check, plan=case.brief)

    def _normal_day(self, case: Case, replications: int, check: Callable[[], None]) -> Study:
        return self._simulated(self._read(case)[0], replications, check, response="none")

    def _simulated(
        self, scenario: Scenario, replications: int, check: Callable[[], None], **how: Any
    ) -> Study:
        plan = how.get("plan")
        if (
            key := (scenario, None if plan is None else plan.text, replications)
        ) not in self._studies:
            self._studies[key] = turnback.simulate(
                scenario,
                engine="fast",
                replications=replications,
                on_progress=lambda *_: check(),
                **how,
            )
        return self._studies[key]

    def _read(self, case: Case) -> tuple[Scenario, dict[str, Any]]:
        """A scenario file that has been edited meanwhile is read again."""
        path = interactive.scenario_path(case.source)
        key = json.dumps([case.source, path.stat().st_mtime_ns, case.overrides])
        with self._reading:
            if key not in self._scenarios:
                try:
                    scenario = turnback.load(case.source, case.overrides)
                except InputError as error:
                    label = str(path) if str(error).startswith(str(path)) else case.source
                    raise problem_of(error, label) from None
                view = interactive.line_view(scenario)
                view |= interactive.scenario_form(case.source, case.overrides)
                self._scenarios[key] = scenario, view
            return self._scenarios[key]


def _in_words(scenario: Scenario, case: Case, row: OrderRow) -> dict[str, str]:
    try:
        return {"sentence": " ".join(interactive.order_sentences(scenario, row.keys))}
    except InputError as error:
        problem = problem_of(error)
        if "Set measures." in problem.message:
            problem = Problem("Allow this kind of order first, under Assumptions.", "do")
        if case.table_of(row):
            raise problem from None
        return {"sentence": f"This order no longer fits. {problem.message}"}
