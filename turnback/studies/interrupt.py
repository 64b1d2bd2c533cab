"""Let Ctrl-C end a search between two evaluations, and not in the middle of anything."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def ctrl_c_as_request() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets. A second raises KeyboardInterrupt as usual."""
    requested = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield requested  # only the main thread hears signals
        return

    def on_signal(*_: object) -> None:
        if requested.is_set():
            raise KeyboardInterrupt
        requested.set()

    before = signal.signal(signal.SIGINT, on_signal)
    try:
        yield requested
    finally:
        signal.signal(signal.SIGINT, before)
