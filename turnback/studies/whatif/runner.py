"""Do the jobs that the store lacks, wherever suits them, and store each as it ends."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, Self

from optimize.settings import SearchSettings
from reports.whatif.findings import CaseRecord
from scenarios.errors import InputError
from sim.results.replicate import check_sampling
from turnback.studies.inputs import OnProgress, stage
from turnback.studies.whatif.cluster import Cluster, check_scheduler
from turnback.studies.whatif.job import Failure, Job, Method, Sampling
from turnback.studies.whatif.local import InProcess, LocalWorkers
from turnback.studies.whatif.store import Store
from turnback.studies.whatif.survey import CheckedCase
from turnback.studies.worker import cpu_count

MAX_WORKERS = 512
_WORTH_WORKERS_S = 4  # below this much work, starting them costs more than they save
# What takes as long as so many replications. A search scores its candidates in bulk.
_REPLICATIONS_PER_PLAN, _REPLICATIONS_PER_BRIEF, _REPLICATIONS_PER_CANDIDATE = 10, 300, 0.1
_SIMPY_SLOWNESS = 25


@dataclass(frozen=True, eq=False)
class Order:
    """An order is a job that is loaded only if, and when, it must be run."""

    checked: CheckedCase
    method: Method
    sampling: Sampling
    as_announced: bool = False
    read_plan: Callable[[], bytes] = bytes

    @cached_property
    def key(self) -> str:
        checked = self.checked
        scenario = checked.announced_digest if self.as_announced else checked.digest
        return self.method.key(scenario, self.sampling)

    @property
    def work_s(self) -> float:
        runs = self.sampling.replications * (1, _SIMPY_SLOWNESS)[self.sampling.engine == "simpy"]
        candidates = self.method.search.budget if self.method.search else 0
        runs += _REPLICATIONS_PER_BRIEF * self.method.finds_brief
        return self.checked.replication_s * (
            _REPLICATIONS_PER_PLAN + runs + _REPLICATIONS_PER_CANDIDATE * candidates
        )

    @property
    def place_in_queue(self) -> tuple[bool, float]:
        """Put long jobs first, so that none is left to the end. One demand's jobs share draws."""
        is_long = self.method.search is not None or self.method.finds_brief
        return not is_long, self.checked.replication_s

    def job(self) -> Job:
        scenario = self.checked.scenario(as_announced=self.as_announced)
        return Job(scenario, self.method, self.sampling, self.read_plan())


def _lanes(orders: Iterable[Order], count: int) -> list[list[Order]]:
    """Each demand goes to one lane, so that only one worker draws its passengers."""
    lanes: list[list[Order]] = [[] for _ in range(count)]
    place = attrgetter("place_in_queue")
    for _, alike in groupby(sorted(orders, key=place), place):
        min(lanes, key=len).extend(alike)
    return [lane for lane in lanes if lane]


def checked_sampling(seed: int, replications: int, engine: str) -> Sampling:
    check_sampling(seed, replications)
    if engine not in ("simpy", "fast"):  # asking for the engine itself would load Numba here
        raise InputError(f"engine: there is no {engine!r}. Use one of: simpy, fast.")
    return Sampling(int(seed), int(replications), engine)


def search_notices(search: SearchSettings | None) -> Iterator[str]:
    if search and search.time_limit_s:
        yield "With a time limit, the plans found depend on the speed and load of the machine."


class Runner:
    """A `with` block ends its workers."""

    def __init__(
        self, store: Store, workers: int | None, scheduler: Any, on_progress: OnProgress | None
    ) -> None:
        if workers is not None and workers not in range(1, MAX_WORKERS + 1):
            raise InputError(f"workers: {workers!r} is not valid. Give 1 to {MAX_WORKERS}.")
        if scheduler is not None:
            if workers is not None:
                raise InputError("workers: a cluster has its own. Give workers or a scheduler.")
            check_scheduler(scheduler)
        self.store = store
        self.errors: dict[str, str] = {}  # by key
        self._computed: set[str] = set()
        self._workers, self._scheduler, self._on_progress = workers, scheduler, on_progress
        self._pool: LocalWorkers | Cluster | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close()

    def run(self, name: str, orders: Iterable[Order]) -> None:
        """Afterwards each order's key is in the store or in `errors`."""
        by_key = {order.key: order for order in orders}
        missing = {
            key: order
            for key, order in by_key.items()
            if key not in self.errors and not self.store.has(key)
        }
        if not missing:
            return
        pool = self._pool_for(list(missing.values()))
        step = stage(self._on_progress, name, len(by_key))
        done = len(by_key) - len(missing)
        step(done)
        lanes = _lanes(missing.values(), len(pool) if isinstance(pool, LocalWorkers) else 1)
        for key, result in pool.run(*(((at.key, at.job()) for at in lane) for lane in lanes)):
            if isinstance(result, Failure):
                self.errors[key] = result.message
            else:
                self.store.write(key, result)
                self._computed.add(key)
            done += 1
            step(done)

    def stored_plan(self, key: str) -> bytes:
        return self.store.read(key).plan

    def record(self, orders: dict[str, Order], shown: str) -> CaseRecord:
        """Return what became of one case's orders, which are named by plan."""
        checked = next(iter(orders.values())).checked
        keys = {name: order.key for name, order in orders.items()}
        errors = [self.errors[key] for key in keys.values() if key in self.errors]
        return CaseRecord(
            labels=checked.case.labels,
            overrides=checked.case.overrides,
            notices=checked.notices,
            keys=keys,
            shown=shown,
            error=errors[0] if errors else None,
            was_stored=not errors and self._computed.isdisjoint(keys.values()),
        )

    def _pool_for(self, orders: list[Order]) -> InProcess | LocalWorkers | Cluster:
        if self._pool is None and self._scheduler is not None:
            self._pool = Cluster(
                self._scheduler, lambda: stage(self._on_progress, "Waiting for Dask workers", 1)
            )
        if self._pool is None and (count := self._worker_count(orders)) > 1:
            self._pool = LocalWorkers(count)
        return self._pool or InProcess()

    def _worker_count(self, orders: list[Order]) -> int:
        if self._workers is not None:
            return int(self._workers)
        work_s = sum(order.work_s for order in orders)
        if len(orders) == 1 or work_s < _WORTH_WORKERS_S:
            return 1
        return min(cpu_count(), int(2 * work_s / _WORTH_WORKERS_S))
