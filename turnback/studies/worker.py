"""Another process on this machine, which ends when ours does.

Loky does not import the caller's script again, so that needs no `__main__` guard. Its executor is
not used: that waits for ever on a lock that Ctrl-C left held, or on half of a dead worker's answer.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, current_process
from multiprocessing.connection import wait
from typing import Any, Self, TypeVar

import loky  # type: ignore[import-untyped]
from loky.backend.process import LokyProcess  # type: ignore[import-untyped]
from loky.backend.reduction import dumps  # type: ignore[import-untyped]

from turnback.studies.process import serve, warm_up

Answer = TypeVar("Answer")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Or glibc would hand back each replication's arrays, and the next would fault them in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


def cpu_count() -> int:
    """Count the cores that this process may use, within the limits of a container or a queue."""
    return int(loky.cpu_count())


class WorkerDiedError(Exception):
    """It was killed, or it crashed, before all of its answer had come."""


class Worker:
    """Does its work in the order given. Started on first use, and again after `close`."""

    def __init__(self) -> None:
        self._process: Any = None

    def begin(self, work: Callable[..., object], keeping: type | None = None) -> None:
        """The work is copied now, so this process may go on to change what it refers to.

        With `keeping`, it is given the worker's one instance of that class, made on first use.
        """
        if self._process is None:
            self._pipe, theirs = Pipe()
            with theirs:  # once the worker has the only copy, its death ends our reading
                process = LokyProcess(
                    target=serve, args=[theirs], daemon=True, env=_ONE_THREAD | _KEEP_MEMORY
                )
                process.start()
                self._process = process
        packed = dumps((work, keeping))
        with suppress(ConnectionError):  # `answer` tells of its death
            self._pipe.send_bytes(packed)

    def answer(self) -> Any:
        """Wait for the oldest work, and raise what that raised, or WorkerDiedError."""
        answering([self])
        try:
            packed = self._pipe.recv_bytes()
        except (EOFError, OSError):
            self.close()
            raise WorkerDiedError from None
        answer, error = pickle.loads(packed)
        if error is not None:
            raise error
        return answer

    def close(self) -> None:
        """Ends it at once, whatever it is doing."""
        process, self._process = self._process, None
        if process is not None:
            process.terminate()
            self._pipe.close()
            process.join()


def answering(workers: Iterable[Worker]) -> list[Worker]:
    """Waits until some of these have an answer, or have died."""
    by_pipe: dict[Any, Worker] = {worker._pipe: worker for worker in workers}
    ready: list[Any] = []
    while by_pipe and not ready:
        ready = wait(by_pipe, 0.5)  # without a timeout, Windows would not notice Ctrl-C
    return [by_pipe[pipe] for pipe in ready]


class SecondCore:
    """Does one long piece of work while this process does its own, within a `with` block."""

    def __init__(self, *, is_long: bool) -> None:
        self.is_there = is_long and cpu_count() > 1 and not current_process().daemon
        self._worker = Worker()

    def __enter__(self) -> Self:
        if self.is_there:
            self._worker.begin(warm_up)
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.close()

    def begin(self, work: Callable[..., Answer]) -> Callable[..., Answer]:
        """Begin the work, and return the function to call, once, for the answer.

        Where there is no worker, or it dies, that function does the work, given its own arguments.
        """
        if self.is_there:
            self._worker.begin(work)

        def answer(**here: Any) -> Answer:
            if self.is_there:
                with suppress(WorkerDiedError):
                    self._worker.answer()  # of the warming up
                    return self._worker.answer()
            return work(**here)

        return answer


@contextmanager
def meanwhile(work: Callable[[], Answer], *, is_long: bool) -> Iterator[Callable[[], Answer]]:
    """Begin long work on another core, and give the function that waits for its answer."""
    with SecondCore(is_long=is_long) as other:
        yield other.begin(work)
