"""Do work in another process on this machine, which ends when ours does.

A worker does not import the caller's script again, so that needs no `__main__` guard. No ready-made
executor is used: those wait for ever on a lock that Ctrl-C left held, or on half of an answer.
"""

import logging
import pickle
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import current_process
from typing import Any, Self, TypeVar

import loky  # type: ignore[import-untyped]
from cloudpickle import dumps  # type: ignore[import-untyped]

from turnback.studies.launch import cause_of_end, launch
from turnback.studies.process import READY, Pipes, warm_up

Answer = TypeVar("Answer")
_LAST_WORDS_S = 5  # how long a worker that has closed its pipe is given to end by itself
_LONGEST_CAUSE = 500


def cpu_count() -> int:
    """Count the cores that this process may use, within the limits of a container or a queue."""
    return int(loky.cpu_count())


class WorkerDiedError(Exception):
    """A worker ended before all of its answer had come. `cause` completes "The worker ..."."""

    def __init__(self, cause: str = "ended", status: int | None = None) -> None:
        super().__init__(cause, status)
        self.cause, self.status = cause, status

    def __str__(self) -> str:
        return f"the worker {self.cause}"


class _Running:
    """This is one process of a worker, with a thread that gathers its answers as they come."""

    def __init__(self) -> None:
        self.process = launch()
        assert self.process.stdin and self.process.stdout
        self._requests, self._output = self.process.stdin, self.process.stdout
        self.pipes = Pipes(self._output, self._requests)
        self.answers: deque[bytes | None] = deque()  # None stands for the end of the process
        self.watchers: set[threading.Event] = set()
        self._start_up_error = b""
        threading.Thread(target=self._gather, daemon=True).start()

    def death(self) -> WorkerDiedError:
        """Return the error that says why the process has stopped answering."""
        try:
            status = self.process.wait(_LAST_WORDS_S)
        except subprocess.TimeoutExpired:
            return WorkerDiedError("stopped answering")
        said = " ".join(self._start_up_error.decode(errors="replace").split())
        return WorkerDiedError(cause_of_end(status, said[-_LONGEST_CAUSE:]), status)

    def end(self) -> None:
        self.process.kill()
        self._requests.close()
        self.process.wait()

    def _gather(self) -> None:
        try:
            with self._output, suppress(EOFError, OSError):
                for line in self._output:
                    if line.endswith(READY):
                        break
                    self._start_up_error += line
                else:
                    return
                self._start_up_error = b""
                while True:
                    self._deliver(self.pipes.recv_bytes())
        finally:
            self._deliver(None)

    def _deliver(self, answer: bytes | None) -> None:
        self.answers.append(answer)
        for watcher in self.watchers.copy():
            watcher.set()


class Worker:
    """A worker does its work in the order given. It starts on first use and after `close`."""

    def __init__(self) -> None:
        self._running: _Running | None = None

    @property
    def pid(self) -> int | None:
        """This is the id of its process, or None while it has none."""
        return self._running.process.pid if self._running else None

    def begin(self, work: Callable[..., object], keeping: type | None = None) -> None:
        """Send a copy of the work, so this process may go on to change what it refers to.

        With `keeping`, it is given the worker's one instance of that class, made on first use.
        """
        running = self._running = self._running or _Running()
        packed = dumps((work, keeping))
        with suppress(OSError, ValueError):  # it has died or been closed, as `answer` will tell
            running.pipes.send_bytes(packed)

    def answer(self) -> Any:
        """Wait for the oldest work, and raise what that raised, or WorkerDiedError."""
        if (running := self._running) is None:
            raise WorkerDiedError("was closed")
        answering([self])
        if (packed := running.answers.popleft() if running.answers else None) is None:
            death = running.death()
            if self._running is running:  # or another thread has closed it
                self.close()
            raise death
        answer, error = pickle.loads(packed)
        if error is not None:
            raise error
        return answer

    def close(self) -> None:
        """End the worker at once, whatever it is doing."""
        running, self._running = self._running, None
        if running is not None:
            running.end()


def answering(workers: Iterable[Worker]) -> list[Worker]:
    """Wait until some of these workers have an answer or have died, and return those."""
    processes = {worker: worker._running for worker in workers}
    watched, news = [each for each in processes.values() if each], threading.Event()
    for each in watched:
        each.watchers.add(news)
    try:
        while True:
            ready = [worker for worker, each in processes.items() if not each or each.answers]
            if ready or not processes:
                return ready
            news.wait(0.5)  # without a timeout, Windows would not notice Ctrl-C
            news.clear()
    finally:
        for each in watched:
            each.watchers.discard(news)


class SecondCore:
    """Within a `with` block, this does one long piece of work while our process does its own."""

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
                try:
                    self._worker.answer()  # of the warming up
                    return self._worker.answer()
                except WorkerDiedError as death:
                    logging.getLogger(__name__).warning(
                        "Warning: The worker on the second core %s. Its work is done on this "
                        "core instead, which only takes longer.",
                        death.cause,
                    )
            return work(**here)

        return answer


@contextmanager
def meanwhile(work: Callable[[], Answer], *, is_long: bool) -> Iterator[Callable[[], Answer]]:
    """Begin long work on another core, and give the function that waits for its answer."""
    with SecondCore(is_long=is_long) as other:
        yield other.begin(work)
