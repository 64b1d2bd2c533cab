"""Write files so that a kill, a full disk or a second writer cannot leave them half done."""

import errno
import logging
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from scenarios.clock import format_length
from scenarios.errors import InputError

_PARTIAL = re.compile(r"\.[0-9a-f]{32}\.partial")
_LOCK_FILE = ".turnback-lock"
_CAN_LOCK_FOLDERS = sys.platform != "win32"
_POLL_S, _QUIET_WAIT_S, _LONGEST_WAIT_S = 0.05, 2, 600


class LockError(InputError):
    """A folder's lock cannot be had, so nothing is written there."""


def partial_in(folder: Path) -> Path:
    """Return a new name for work in progress, which `remove_partials` knows."""
    return folder / f".{uuid.uuid4().hex}.partial"


def remove_partials(folder: Path) -> None:
    """Remove what killed writers left. Hold the lock, or a live writer loses its work."""
    for path in folder.glob(".*.partial"):
        if _PARTIAL.fullmatch(path.name):
            shutil.rmtree(path, ignore_errors=True)
            with suppress(OSError):
                path.unlink()


def write_new(path: Path, content: bytes) -> None:
    """Write a file that did not exist. It is on the disk by the time this returns."""
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that it is either whole or as it was, whenever the process is stopped."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = partial_in(path.parent)
    with locked(path.parent):
        try:
            write_new(partial, content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Wait for other writers. The lock ends with its process, however that ends.

    Yields False if there is no such folder, or if its file system has no locks. Raises
    LockError if another process keeps the lock, or if a lock file is in the way.
    """
    with ExitStack() as stack:
        try:
            _lock(folder, stack)
            is_held = True
        except OSError:
            is_held = False
        yield is_held


def _lock(folder: Path, stack: ExitStack) -> None:
    """Take the system's lock, which only a living process can hold. A long wait is announced."""
    import filelock  # slow to load, and only a command that writes needs it

    if _CAN_LOCK_FOLDERS:  # this is better, since a lock file could be left in the folder
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    else:
        descriptor = _open_lock_file(folder / _LOCK_FILE)
        stack.callback(_remove_unless_in_use, folder / _LOCK_FILE)
    stack.callback(os.close, descriptor)

    def is_had_within(wait_s: float) -> bool:
        deadline = time.monotonic() + wait_s
        while not filelock.lock_descriptor(descriptor, blocking=False):
            if time.monotonic() >= deadline:
                return False
            time.sleep(_POLL_S)
        return True

    if is_had_within(_QUIET_WAIT_S):
        return
    longest = format_length(_LONGEST_WAIT_S)
    logging.getLogger(__name__).warning(
        "Note: Another command is writing to %s. This one waits for it, up to %s.", folder, longest
    )
    if not is_had_within(_LONGEST_WAIT_S):
        raise LockError(
            f"{folder}: another command has kept this folder locked for {longest}, so nothing is "
            "written. End that command, or choose another folder."
        )


def _open_lock_file(path: Path) -> int:
    """Open the file, whoever left it. Reading is enough to lock it, so it may be read-only."""
    deadline = time.monotonic() + _QUIET_WAIT_S
    while True:
        was_there = os.path.lexists(path)
        try:
            return os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
        except OSError as error:
            if not (was_there or os.path.lexists(path)):
                raise
            if time.monotonic() >= deadline:  # until then, its last user may be deleting it
                raise LockError(
                    f"{path}: this lock file was left by an earlier command, and cannot be opened "
                    f"({error.strerror}). Delete it, or choose another folder."
                ) from None
        time.sleep(_POLL_S)


def _remove_unless_in_use(path: Path) -> None:
    with suppress(OSError):  # Windows refuses while another writer has it open
        path.unlink()


def cure_for(error: OSError) -> str:
    """Return the start of a sentence on what to do about a failed write."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Make room on the disk"
    if error.errno in (errno.EBUSY, errno.ETXTBSY) or getattr(error, "winerror", 0) in (5, 32):
        return "Close any program that has these files open"
    return "Check the folder and its permissions"
