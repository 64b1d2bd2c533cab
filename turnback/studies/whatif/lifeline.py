"""What a local worker does first. It imports little, so that it takes effect at once."""

import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection


def hold_on(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when it lets go of the pipe, even by being killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
