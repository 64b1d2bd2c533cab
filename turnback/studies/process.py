"""Set up a process of ours, and answer requests in a worker. This imports little, to be quick."""

import atexit
import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Protocol

READY = b"\0turnback worker is ready\n"  # whatever a worker prints before this is no answer
_LENGTH_BYTES = 8


class Connection(Protocol):
    """This carries whole messages to another process and back."""

    def send_bytes(self, message: bytes, /) -> None: ...

    def recv_bytes(self) -> bytes: ...


class Pipes:
    """This is a connection over two unbuffered pipes. Each message opens with its length."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def send_bytes(self, message: bytes) -> None:
        for part in (len(message).to_bytes(_LENGTH_BYTES), message):
            left = memoryview(part)
            while left:
                left = left[self._outgoing.write(left) :]

    def recv_bytes(self) -> bytes:
        """Wait for a message. Raises EOFError if the other end closes before all of it has come."""
        return self._read(int.from_bytes(self._read(_LENGTH_BYTES)))

    def _read(self, size: int) -> bytes:
        parts = []
        while size:
            if not (part := self._incoming.read(min(size, 2**16))):
                raise EOFError
            parts.append(part)
            size -= len(part)
        return b"".join(parts)


def collect_less_often() -> None:
    """Make garbage collection rarer, since each full one walks the libraries' many objects."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def connect_to_parent() -> Pipes:
    """Keep standard input and output for messages. What the worker prints goes to its errors."""
    from multiprocessing import current_process

    import_module("cloudpickle")  # if it is missing, that is then known as a failure to start
    current_process().daemon = True  # so that it starts no workers of its own
    sys.stdout.flush()
    incoming, outgoing = os.fdopen(os.dup(0), "rb", 0), os.fdopen(os.dup(1), "wb", 0)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2 if sys.stderr else nowhere, 1)
    outgoing.write(READY)
    return Pipes(incoming, outgoing)


def serve(parent: Connection) -> None:
    """Leave Ctrl-C to the parent, and answer until it lets go of the pipe, even by dying."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_less_often()
    kept: dict[type, object] = {}
    asked: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            with suppress(EOFError, OSError):
                while True:
                    asked.put(parent.recv_bytes())
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError):
        while True:
            parent.send_bytes(_answer(asked.get(), kept))


def warm_up() -> None:
    """Load the simulator, so that the first real work does not wait for it."""
    import_module("sim.control.controller")


def _answer(request: bytes, kept: dict[type, object]) -> bytes:
    from cloudpickle import dumps  # type: ignore[import-untyped]

    try:
        work, keeping = pickle.loads(request)
        if keeping and keeping not in kept:
            kept[keeping] = keeping()
        return dumps((work(kept[keeping]) if keeping else work(), None))
    except Exception as error:
        where = f"In a worker:\n{traceback.format_exc()}"
        try:
            sent = pickle.loads(dumps(error))
        except Exception:  # the error cannot be copied to the parent, but its words can
            sent = RuntimeError(f"{type(error).__name__}: {error}")
        sent.add_note(where)
        return dumps((None, sent))
