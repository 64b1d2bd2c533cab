"""The work at the page: its steps, which Undo walks through, and the search that is under way."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from threading import RLock
from typing import Any

from reports.kit.disk import write_atomically
from turnback import InputError, interactive
from turnback.web.bench import Bench
from turnback.web.case import Case, OrderRow, Step
from turnback.web.problems import Problem
from turnback.web.searching import Search, Searcher
from turnback.web.workspace import Workspace

_MOST_STEPS = 200
_FORMAT = 1  # of the file that keeps the work
_LENGTH_KEYS = ("duration_s", "end", "may_last_s")


class Session:
    """A change is checked before it is made, so a bad one leaves everything as it was.

    `realtime` holds the keywords by which `turnback.run` reads the feed, if there is one.
    """

    def __init__(self, workspace: Workspace, realtime: Mapping[str, Any] | None = None) -> None:
        self.workspace, self.bench = workspace, Bench(workspace)
        self._realtime = dict(realtime or {})
        self._searcher, self._lock = Searcher(self._take_found), RLock()
        self._steps: list[Step] = []
        self._at, self._revision = -1, 0
        self._file = workspace.folder / "turnback-work.json"
        self._resume()

    def close(self) -> None:
        self._revision += 1  # which ends any simulation
        self._searcher.close()
        self.workspace.close()

    @property
    def step(self) -> Step:
        with self._lock:
            if not self._steps:
                raise Problem("No scenario is open. Open one first.", status=409)
            return self._steps[self._at]

    def state(self) -> dict[str, Any]:
        with self._lock:
            search = self._searcher.latest
            state = {
                "revision": self._revision,
                "can_undo": self._at > 0,
                "can_redo": self._at < len(self._steps) - 1,
                "has_realtime": bool(self._realtime),
                "search": search and search.as_json(),
                "scenario": None,
            }
            if not self._steps:
                return state
            case = self.step.case
            try:
                return state | {
                    "source": case.source,
                    "scenario": self.bench.scenario_view(case),
                    "orders": self.bench.order_views(case),
                    "order_kinds": self.bench.order_forms(case),
                    "advice": (advice := self.bench.advice(case)) and advice.model_dump(),
                    "warnings": self.bench.warnings(case),
                    "planned_again_at": case.planned_again_at,
                    "import_notices": case.import_notices,
                    "baseline": self._baseline_view(),
                }
            except (Problem, InputError) as error:  # its files have been changed meanwhile
                return state | {"notices": [f"{case.source} can no longer be used. {error}"]}

    def result(self, replications: int) -> dict[str, Any]:
        with self._lock:
            step, revision = self.step, self._revision

        def check() -> None:
            if revision != self._revision:
                raise Problem("A newer change has replaced this one.", status=409)

        return self.bench.result(step, replications, check) | {"revision": revision}

    def open(self, source: str, import_notices: Sequence[str] = ()) -> None:
        self._take(Case(source=source, import_notices=list(import_notices)), keeps_pin=False)

    def open_unless_resumed(self, source: str) -> None:
        if not self._steps or self.step.case.source != source:
            self.open(source)

    def save_as(self, name: str) -> None:
        """Save the scenario as it now stands. The work goes on as it is."""
        case = self.step.case
        self.workspace.save_files(name, interactive.scenario_files(case.source, case.overrides))

    def assume(self, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            if key not in interactive.ASSUMPTION_KEYS:
                raise Problem("This key cannot be changed here. Edit the scenario file.", key)
            if value is None:
                raise Problem("Give a value.", key)
        with self._lock:
            case = self.step.case
            self._take(case.changed(overrides=case.overrides | dict(values)))

    def set_incidents(self, incidents: list[dict[str, Any]]) -> None:
        """A new length or a further incident is news. Anything else starts afresh."""
        with self._lock:
            before = self.step.case
            case = before.changed(overrides=before.overrides | {"disruption": incidents})
            then, now = self._happenings(before), self._happenings(case)
            self._check_within_period(case)
            if then and now[: len(then)] == then:
                self._check_end_is_not_past(before, case)
                self._take(case)
            else:
                self._take(case.without_orders(), keeps_pin=False)

    def set_orders(self, orders: list[OrderRow]) -> None:
        with self._lock:
            case = self._with_incident().changed(orders=orders)
            self._take(case)

    def pin(self, *, no_action: bool) -> None:
        with self._lock:
            case = self.step.case
            self._add(Step(case=case, pinned=None if no_action else case))

    def go(self, steps: int) -> None:
        """Undo, with -1, or redo, with 1."""
        with self._lock:
            if 0 <= self._at + steps < len(self._steps):
                self._stop_searching()
                self._at += steps
                self._keep()

    def plan(self) -> None:
        """Give the first orders now, and the whole brief when it has been found."""
        with self._lock:
            self._stop_searching()
            self._revision += 1
            case = self._with_incident().without_orders()
            first = self.bench.first_orders(case)
            self._take(case.under(first))
            self._begin(case, {}, list(first.orders))

    def plan_again(self, now: str | None, *, use_realtime: bool) -> None:
        """Search from `now` on. Until then, the line has run under the present orders."""
        if use_realtime and not self._realtime:
            raise Problem("There is no feed. Start turnback serve with --realtime.", "realtime")
        if not (now or use_realtime):
            raise Problem("Give the time from which to plan again, like 18:05.", "now")
        with self._lock:
            case = self._with_incident()
            if now and interactive.is_before_latest_round(now, case.brief):
                raise Problem(
                    f"The plan was last made at {case.planned_again_at}. Give that time or a "
                    "later one, or press Undo to go back to the earlier plan.",
                    "now",
                )
            feed = self._realtime if use_realtime else {}
            self._begin(case, {"plan": case.brief, "now": now or None, **feed}, None)

    def cancel(self) -> None:
        with self._lock:
            self._searcher.cancel()

    def _with_incident(self) -> Case:
        if not self._happenings(case := self.step.case):
            raise Problem("There is no incident. Choose its stations first.", status=409)
        return case

    def _happenings(self, case: Case) -> list[dict[str, Any]]:
        """List the incidents without their lengths."""
        return [
            {key: value for key, value in incident.items() if key not in _LENGTH_KEYS}
            for incident in self.bench.scenario_view(case)["incidents"]
        ]

    def _check_within_period(self, case: Case) -> None:
        view = self.bench.scenario_view(case)
        start_s, end_s = view["period_s"]
        if any(at["end_s"] <= start_s or at["start_s"] >= end_s for at in view["marks"]):
            period = view["period_in_words"]
            raise Problem(f"Give a time in the scenario's period, {period}.", "start")

    def _check_end_is_not_past(self, before: Case, case: Case) -> None:
        """An incident that was still going on at the latest round cannot have ended before it."""
        marks = (self.bench.scenario_view(each)["marks"] for each in (before, case))
        for ends in zip(*marks, strict=False):
            was_over, is_over = (
                interactive.is_before_latest_round(each["end_s"], case.brief) for each in ends
            )
            if is_over and not was_over:
                raise Problem(
                    f"The incident was still going on at {case.planned_again_at}, when you last "
                    "planned, so the end has not been changed. Give a later end.",
                    "duration_s",
                )

    def _baseline_view(self) -> dict[str, Any]:
        """Say what it is, and where its scenario differs from the present one."""
        case, baseline = self.step.case, self.step.baseline
        own, then = self.bench.scenario_view(case), self.bench.scenario_view(baseline)
        keys = {key for key, value in then["values"].items() if own["values"][key] != value}
        differences = [then["what_happens"]] if then["incidents"] != own["incidents"] else []
        if "demand.scale" in keys:
            differences.append(f"Its demand is {then['values']['demand.scale']:.0%}.")
        if keys - {"demand.scale"}:
            differences.append("It has other assumptions.")
        return {
            "orders": sum(row.on for row in baseline.orders),
            "differences": differences,
            "is_pinned": self.step.pinned is not None,
            "is_current": not differences and case.brief.text == baseline.brief.text,
        }

    def _begin(self, case: Case, options: dict[str, Any], first: list[str] | None) -> None:
        progress_file = self.workspace.scratch() / "progress.json"
        self._searcher.begin(Search(case, options, progress_file, first))

    def _take_found(self, search: Search, case: Case) -> None:
        with self._lock:
            if search.status == "running":
                found = Step(case=case, pinned=self.step.pinned)
                # The whole brief takes the place of its first orders, so one Undo removes both.
                self._at -= not search.options
                self._add(found)
                search.status = "done"

    def _stop_searching(self) -> None:
        """A search that was cut short stays on show, so that the page can say so."""
        search = self._searcher.latest
        if search and search.status == "running":
            self._searcher.cancel()
        else:
            self._searcher.latest = None

    def _take(self, case: Case, *, keeps_pin: bool = True) -> None:
        with self._lock:
            self.bench.order_views(case)
            self.workspace.brief_file(case.brief)
            self._stop_searching()
            self._add(Step(case=case, pinned=self.step.pinned if keeps_pin else None))

    def _add(self, step: Step) -> None:
        self._steps = [*self._steps[: self._at + 1], step][-_MOST_STEPS:]
        self._at = len(self._steps) - 1
        self._keep()

    def _keep(self) -> None:
        """The present step goes to disk, so that the next start takes up the work."""
        self._revision += 1
        kept = {"format": _FORMAT, "step": self.step.model_dump()}
        write_atomically(self._file, json.dumps(kept).encode())

    def _resume(self) -> None:
        with suppress(OSError, ValueError, KeyError, TypeError, Problem):
            step = Step.model_validate(json.loads(self._file.read_bytes())["step"])
            if {step.case.source, step.baseline.source} <= {*self.workspace.sources().values()}:
                self.bench.order_views(step.case)
                self._steps, self._at = [step], 0
