"""Run jobs on this machine: in this process, or in workers that are spawned afresh."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial

from turnback.studies.whatif.job import Failure, Job, attempt
from turnback.studies.whatif.workbench import Workbench
from turnback.studies.worker import Worker, WorkerDiedError, answering

Jobs = Iterable[tuple[str, Job]]
Results = Iterator[tuple[str, bytes | Failure]]

_MOST_TRIES = 3
_KILLED = -9  # the exit status of a process that the system ends when memory runs out


class InProcess:
    """Jobs are run one after another, in this process."""

    def __init__(self) -> None:
        self._bench = Workbench()

    def run(self, jobs: Jobs) -> Results:
        for key, job in jobs:
            yield key, attempt(job, self._bench)

    def close(self) -> None:
        pass


class LocalWorkers:
    """A worker has one job at a time, so that its death touches one job, which is known."""

    def __init__(self, count: int) -> None:
        self._workers = [Worker() for _ in range(count)]

    def __len__(self) -> int:
        return len(self._workers)

    def run(self, *lanes: Jobs) -> Results:
        """Return results as they finish.

        A job whose worker dies is tried again, with the same seed.

        Each worker keeps to one lane until that is empty.
        """
        waiting, idle = dict(enumerate(map(iter, lanes))), list(self._workers)
        running: dict[Worker, tuple[str, Job]] = {}
        deaths: Counter[str] = Counter()
        upcoming = {lane: first for lane, jobs in waiting.items() if (first := next(jobs, None))}
        finished: list[tuple[str, bytes | Failure]] = []
        while upcoming or running or finished:
            try:
                while upcoming and idle:
                    worker = idle.pop()
                    own = self._workers.index(worker) % len(lanes)
                    key, job = upcoming.pop(lane := own if own in upcoming else min(upcoming))
                    worker.begin(partial(attempt, job), keeping=Workbench)
                    running[worker] = key, job
                    if following := next(waiting[lane], None):
                        upcoming[lane] = following
            except Exception:
                yield from finished
                raise
            yield from finished  # only now, so that no worker waits for the disk
            finished = []
            for worker in answering(running):
                key, job = running[worker]
                try:
                    finished.append((key, worker.answer()))
                except WorkerDiedError as death:
                    deaths[key] += 1
                    if deaths[key] < _MOST_TRIES:
                        worker.begin(partial(attempt, job), keeping=Workbench)
                        continue
                    finished.append((key, _failure(death)))
                del running[worker]
                idle.append(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def _failure(death: WorkerDiedError) -> Failure:
    cure = "Try fewer --workers" if death.status == _KILLED else "Try --workers 1, which needs none"
    return Failure(f"its worker died {_MOST_TRIES} times. The last time, it {death.cause}. {cure}")
