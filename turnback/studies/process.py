"""The life of a process of ours. This imports little, so that it takes effect at once."""

import atexit
import gc
import os
import pickle
import signal
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.connection import Connection


def collect_less_often() -> None:
    """Each full collection walks the libraries' many objects, and planning trains sets off many."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def serve(parent: "Connection") -> None:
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
    with suppress(ConnectionError):
        while True:
            parent.send_bytes(_answer(asked.get(), kept))


def warm_up() -> None:
    import_module("sim.control.controller")


def _answer(request: bytes, kept: dict[type, object]) -> bytes:
    from loky.backend.reduction import dumps  # type: ignore[import-untyped]

    try:
        work, keeping = pickle.loads(request)
        if keeping and keeping not in kept:
            kept[keeping] = keeping()
        return dumps((work(kept[keeping]) if keeping else work(), None))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return dumps((None, error))
