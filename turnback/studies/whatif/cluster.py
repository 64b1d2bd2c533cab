"""Run jobs on Dask distributed. Workers need Turnback installed, and no shared folder."""

import logging
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Collection
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from scenarios.errors import InputError
from turnback.studies.whatif.fingerprint import code_digest
from turnback.studies.whatif.job import Failure, Job, attempt
from turnback.studies.whatif.local import Jobs, Results
from turnback.studies.whatif.workbench import Workbench

CONNECT_TIMEOUT_S = 10
NO_WORKER_TIMEOUT_S = 300
_FETCH_TIMEOUT_S = 60
_JOBS_PER_THREAD = 2
_OTHER_CODE = "has another version of Turnback than this machine. Install the same on all"


class ClusterError(ConnectionError):
    """The cluster cannot go on. What it finished is stored."""


class Cluster:
    """`scheduler` is an address, or a `distributed.Client`, which is then left open."""

    def __init__(self, scheduler: Any, on_waiting: Callable[[], object]) -> None:
        self._on_waiting = on_waiting
        self._is_ours = isinstance(scheduler, str)
        self._client = _connect(scheduler) if self._is_ours else scheduler
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def run(self, jobs: Jobs) -> Results:
        """Return results as they finish. Dask gives a lost worker's jobs to another."""
        from distributed import KilledWorker

        waiting = iter(jobs)
        running: dict[Any, str] = {}
        while True:
            room = max(_JOBS_PER_THREAD * self._threads() - len(running), 0)
            for key, job in islice(waiting, room):
                name = f"turnback-{uuid.uuid4().hex}"  # or Dask would answer with an old failure
                running[self._client.submit(_attempt_on, code_digest(), job, key=name)] = key
            if not running:
                return
            for future in _finished(running):
                try:
                    result = future.result(timeout=_FETCH_TIMEOUT_S)
                except TimeoutError:  # its worker went, and the result with it
                    continue
                except CancelledError:
                    raise _lost() from None
                except KilledWorker as death:
                    result = Failure(
                        "every Dask worker that took it died. The log of the last one, "
                        f"{death.last_worker.address}, has the cause"
                    )
                except Exception as error:
                    result = Failure(f"{type(error).__name__}: {error}")
                yield running.pop(future), result

    def close(self) -> None:
        if not self._is_ours:
            return
        level = logging.root.manager.disable
        logging.disable(logging.ERROR)  # a client that is trying to reconnect logs its traceback
        try:
            with suppress(OSError):
                self._client.close(timeout=CONNECT_TIMEOUT_S)
        finally:
            logging.disable(level)

    def _threads(self) -> int:
        """Count the workers' threads, waiting for the first, since a batch queue can be slow."""
        deadline = time.monotonic() + NO_WORKER_TIMEOUT_S
        while time.monotonic() < deadline:
            if self._client.status != "running":
                raise _lost()
            try:
                if threads := sum(self._client.nthreads().values()):
                    return threads
            except (OSError, AttributeError, CancelledError):
                raise _lost() from None
            self._on_waiting()
            time.sleep(0.5)
        raise ClusterError(
            f"the Dask scheduler has had no workers for {NO_WORKER_TIMEOUT_S} s. Start some, and "
            "the same command resumes the study"
        )

    def _check_workers(self) -> None:
        self._threads()

        def probe() -> str:  # nested, so that it travels by value to a worker without Turnback
            from turnback.studies.whatif import fingerprint

            return fingerprint.code_digest()

        for worker, found in self._client.run(probe, on_error="return").items():
            if isinstance(found, ImportError):
                raise InputError(
                    f"--scheduler: worker {worker} cannot import Turnback ({found}). "
                    "Install it on every worker, with its cluster extra."
                )
            if isinstance(found, str) and found != code_digest():
                raise InputError(f"--scheduler: worker {worker} {_OTHER_CODE}.")


def check_scheduler(scheduler: Any) -> None:
    """Raise InputError unless Dask is installed and this could be a scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler: Dask, which is Turnback's cluster extra, is not installed. Add it with: "
            'pip install "dask[distributed]"'
        ) from None
    if not (isinstance(scheduler, Client) or (isinstance(scheduler, str) and scheduler.strip())):
        raise InputError("--scheduler: give an address, like tcp://127.0.0.1:8786.")


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address.strip(), timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}). Check that it is "
            "running, and give its address like tcp://127.0.0.1:8786."
        ) from None


def _finished(futures: Collection[Any]) -> list[Any]:
    """Wait up to a second. Dask's own `wait` needs a default client, and ours is not one."""
    for _ in range(50):
        if done := [future for future in futures if future.done()]:
            return done
        time.sleep(0.02)
    return []


def _attempt_on(expected_code: str, job: Job) -> bytes | Failure:
    """Check the code and then do the job, since a worker may join after the others were checked."""
    from distributed import get_worker

    if code_digest() != expected_code:
        return Failure(f"its worker {_OTHER_CODE}")
    by_thread = vars(get_worker()).setdefault("turnback_workbenches", defaultdict(Workbench))
    return attempt(job, by_thread[threading.get_ident()])


def _lost() -> ClusterError:
    return ClusterError(
        "the Dask scheduler was lost. What is finished is stored, and the same command resumes "
        "the study"
    )
