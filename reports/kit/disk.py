"""Writing that a kill, a full disk or a second writer cannot leave half done."""

import errno
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PARTIAL = re.compile(r"\.[0-9a-f]{32}\.partial")


def partial_in(folder: Path) -> Path:
    """A new name for work in progress, which `remove_partials` knows."""
    return folder / f".{uuid.uuid4().hex}.partial"


def remove_partials(folder: Path) -> None:
    """What killed writers left. Hold the lock, or a live writer loses its work."""
    for path in folder.glob(".*.partial"):
        if _PARTIAL.fullmatch(path.name):
            shutil.rmtree(path, ignore_errors=True)
            with suppress(OSError):
                path.unlink()


def write_new(path: Path, content: bytes) -> None:
    """A file that did not exist, on the disk by the time this returns."""
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Path, content: bytes) -> None:
    """The file is either whole or as it was, whenever the process is stopped."""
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
    """Waits for other writers. The lock ends with its process, however that ends.

    Yields False if there is no such folder, or if its file system has no locks.
    """
    with ExitStack() as stack:
        try:
            _lock(folder, stack)
            is_held = True
        except OSError:
            is_held = False
        yield is_held


def _lock(folder: Path, stack: ExitStack) -> None:
    """The folder itself is locked where it can be, since a lock file would be left in it."""
    import filelock  # slow to load, and only a command that writes needs it

    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, descriptor)
        filelock.lock_descriptor(descriptor)
    elif folder.is_dir():
        stack.enter_context(filelock.FileLock(folder / ".turnback-lock"))
    else:
        raise NotADirectoryError(folder)


def cure_for(error: OSError) -> str:
    """The start of a sentence on what to do about a failed write."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Make room on the disk"
    if error.errno in (errno.EBUSY, errno.ETXTBSY) or getattr(error, "winerror", 0) in (5, 32):
        return "Close any program that has these files open"
    return "Check the folder and its permissions"
