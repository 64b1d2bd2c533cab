"""Run jobs on this machine: in this process, or in workers that are spawned afresh."""

from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from multiprocessing import Pipe

import loky  # type: ignore[import-untyped]

from turnback.studies.whatif.job import Failure, Job, attempt
from turnback.studies.whatif.lifeline import hold_on

Jobs = Iterable[tuple[str, Job]]
Results = Iterator[tuple[str, bytes | Failure]]

_MOST_TRIES = 3
_KILLED = Failure(
    f"its worker died {_MOST_TRIES} times, perhaps for lack of memory. Try fewer --workers"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def cpu_count() -> int:
    """The cores that this process may use, within a container's or a batch queue's limits."""
    return int(loky.cpu_count())


class InProcess:
    def run(self, jobs: Jobs) -> Results:
        for key, job in jobs:
            yield key, attempt(job)

    def close(self) -> None:
        pass


class LocalWorkers:
    """Each worker has an executor to itself, so that its death touches one job, which is known.

    Loky does not import the caller's script again, so that needs no `__main__` guard.
    """

    def __init__(self, count: int) -> None:
        self._workers = [_Worker() for _ in range(count)]

    def run(self, jobs: Jobs) -> Results:
        """Results as they finish. A job whose worker dies is tried again, with the same seed."""
        waiting, idle = iter(jobs), list(self._workers)
        running: dict[Future, tuple[_Worker, str, Job]] = {}
        deaths: Counter[str] = Counter()
        upcoming = next(waiting, None)
        finished: list[tuple[str, bytes | Failure]] = []
        while upcoming or running or finished:
            try:
                while upcoming and idle:
                    worker = idle.pop()
                    running[worker.submit(upcoming[1])] = worker, *upcoming
                    upcoming = next(waiting, None)
            except Exception:
                yield from finished
                raise
            yield from finished  # only now, so that no worker waits for the disk
            finished = []
            # Without a timeout, Windows would not notice Ctrl-C.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                worker, key, job = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    worker.close()
                    deaths[key] += 1
                    if deaths[key] < _MOST_TRIES:
                        running[worker.submit(job)] = worker, key, job
                        continue
                    finished.append((key, _KILLED))
                else:
                    finished.append((key, future.result()))
                idle.append(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


class _Worker:
    """A process, started on first use and again after `close`."""

    def __init__(self) -> None:
        self._is_open = False

    def submit(self, job: Job) -> Future:
        if self._is_open:
            try:
                return self._executor.submit(attempt, job)
            except BrokenExecutor:  # it died while idle
                self.close()
        self._pipe = Pipe(duplex=False)
        self._executor: Executor = loky.ProcessPoolExecutor(
            1, initializer=hold_on, initargs=self._pipe[:1], env=_ONE_THREAD
        )
        self._is_open = True
        return self._executor.submit(attempt, job)

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            for end in self._pipe:
                end.close()
            self._executor.shutdown()
