"""Keep finished work on disk, a file for each job, so that a study can be stopped and resumed."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path

from reports.kit.disk import LockError, cure_for, locked, remove_partials, write_atomically
from reports.kit.output_folder import OutputFolder
from reports.whatif.outcome import Outcome
from scenarios.errors import InputError


class Store:
    """A store that is given no folder makes a temporary one, which lasts as long as it does."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        if folder is None:
            folder = tempfile.mkdtemp(prefix="turnback-")
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.folder = Path(folder).absolute()
        try:
            OutputFolder(self.folder, "whatif").check(["outcome"])
        except LockError:
            raise
        except InputError:
            raise InputError(
                f"{folder}: this is not a folder that can be written. Give another --store."
            ) from None
        with locked(self.folder) as is_alone:
            if is_alone:
                remove_partials(self.folder)

    def has(self, key: str) -> bool:
        """A file that is cut short or damaged counts as missing."""
        try:
            self.read(key)
        except (OSError, ValueError):
            return False
        return True

    def read(self, key: str) -> Outcome:
        return Outcome.from_bytes(self._path(key).read_bytes())

    def write(self, key: str, content: bytes) -> None:
        try:
            write_atomically(self._path(key), content)
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot write here ({error.strerror}). {cure_for(error)}, or give "
                "another --store; what is finished is kept."
            ) from None

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.npz"
