"""The search for a brief, in a process of its own. A newer search ends an older one."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from threading import Lock, Thread
from typing import Any, Literal

import turnback
from turnback import Brief, InputError, interactive
from turnback.studies.worker import Worker, WorkerDiedError
from turnback.web.case import Advice, Case
from turnback.web.problems import Problem, problem_of

# The page shows the brief alone, which these do not change. So the retiming is cut short.
_BRIEF_ONLY: dict[str, Any] = {"generations": 1, "population": 4, "replications": 2, "threads": 1}


@dataclass
class Search:
    """One search. Its worker writes how far it has come to `progress_file`."""

    case: Case
    options: dict[str, Any]  # of `turnback.run`, when planning again
    progress_file: Path
    first_orders: list[str] | None = None
    status: Literal["running", "done", "cancelled", "failed"] = "running"
    problem: Problem | None = None
    began_s: float = field(default_factory=time.monotonic)

    def as_json(self) -> dict[str, Any]:
        said = {"stage": "Starting", "done": 0, "steps": 1, "first_orders": self.first_orders}
        with suppress(OSError, ValueError):
            said |= json.loads(self.progress_file.read_bytes())
        return said | {
            "status": self.status,
            "is_again": bool(self.options),
            "elapsed_s": time.monotonic() - self.began_s if self.status == "running" else None,
            "error": self.problem and self.problem.as_json(),
        }


class Searcher:
    """Owns the worker, which stays for the next search unless one is cancelled."""

    def __init__(self, on_found: Callable[[Search, Case], None]) -> None:
        self.latest: Search | None = None
        self._on_found, self._worker = on_found, Worker()
        self._turn, self._ending = Lock(), Lock()

    def begin(self, search: Search) -> None:
        self.cancel()
        self.latest = search
        Thread(target=self._carry_out, args=[search], daemon=True).start()

    def cancel(self) -> None:
        with self._ending:
            if (search := self.latest) and search.status == "running":
                search.status = "cancelled"
                self._worker.close()

    def close(self) -> None:
        self.cancel()
        self._worker.close()

    def _carry_out(self, search: Search) -> None:
        try:
            with self._turn:
                with self._ending:
                    if search.status != "running":
                        return
                    work = partial(_search, search.case, search.options, search.progress_file)
                    self._worker.begin(work)
                found = self._worker.answer()
            self._on_found(search, found)
            return
        except InputError as error:
            problem = problem_of(error, search.case.source)
        except WorkerDiedError as error:
            problem = Problem(f"The search stopped, because {error}. Try it again.")
        except Exception as error:  # the page must never wait for a search that has ended
            problem = Problem(f"{type(error).__name__}: {error}")
        if search.status == "running":
            search.problem, search.status = problem, "failed"


def _search(case: Case, options: dict[str, Any], progress_file: Path) -> Case:
    """This runs in the worker."""
    progress: dict[str, Any] = {}

    def tell(**news: Any) -> None:
        progress.update(news)
        with suppress(OSError):  # Windows will not replace a file that is being read
            draft = progress_file.with_suffix(".draft")
            draft.write_text(json.dumps(progress), "ascii")
            draft.replace(progress_file)

    study = turnback.run(
        case.source,
        overrides=case.overrides,
        on_progress=lambda stage, done, steps: tell(stage=stage, done=done, steps=steps),
        on_orders=lambda sentences: tell(first_orders=sentences),
        **_BRIEF_ONLY,
        **options,
    )
    brief = study.brief or Brief("")
    advice = Advice(
        review=interactive.review_sentences(study),
        feed_notices=interactive.feed_notices(study),
        changes=brief.changes,
        realtime=study.summary.get("realtime"),
    )
    return case.under(brief, advice)
