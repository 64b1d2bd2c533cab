"""Write results into a folder: atomically, and never over a file that is not ours."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from scenarios.errors import InputError

MANIFEST = ".turnback-files.json"


def write_atomically(path: Path, content: bytes) -> None:
    """The file is either whole or as it was, whenever the process is stopped."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class OutputFolder:
    """A file is ours if the folder's manifest has its checksum. Once edited, it is the user's."""

    def __init__(self, path: str | os.PathLike[str], command: str) -> None:
        self.path, self._command = Path(path), command

    def check(self, names: Iterable[str]) -> None:
        """Raises InputError if these files could not be written. Call it before long work."""
        manifest = self._manifest()
        for name in names:
            target = self.path / name
            folder = next(each for each in target.absolute().parents if os.path.lexists(each))
            if not (folder.is_dir() and os.access(folder, os.W_OK)):
                raise InputError(f"{folder}: not a folder that can be written. Give another --out.")
            if os.path.lexists(target) and not self._is_ours(name, manifest):
                raise InputError(
                    f"{target}: this file was not written by Turnback, or has been edited since. "
                    "Move it, or give another --out."
                )

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write the files, and remove those of ours that this command wrote before but not now."""
        self.check(files)
        manifest = self._manifest()
        stale = [
            name
            for name, entry in manifest.items()
            if name not in files and entry["command"] == self._command
        ]
        written = {
            name: {"command": self._command, "sha256": [_checksum(content)]}
            for name, content in files.items()
        }
        # Until the last file is in place, both its old and its new content count as ours.
        either = {
            name: entry | {"sha256": [*manifest.get(name, {}).get("sha256", []), *entry["sha256"]]}
            for name, entry in written.items()
        }
        try:
            self._save_manifest(manifest | either)
            for name, content in files.items():
                write_atomically(self.path / name, content)
            for name in stale:
                if self._is_ours(name, manifest):
                    (self.path / name).unlink()
                del manifest[name]
            self._save_manifest(manifest | written)
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot write here ({error.strerror}). Close any program that has "
                "these files open, or give another --out."
            ) from None

    def _is_ours(self, name: str, manifest: dict[str, dict]) -> bool:
        target = self.path / name
        inside = target.resolve().is_relative_to(self.path.resolve())
        if name not in manifest or not inside or target.is_symlink() or not target.is_file():
            return False
        return _checksum(target.read_bytes()) in manifest[name]["sha256"]

    def _manifest(self) -> dict[str, dict]:
        try:
            files = json.loads((self.path / MANIFEST).read_bytes())["files"]
            return {
                name: {"command": entry["command"], "sha256": list(entry["sha256"])}
                for name, entry in files.items()
            }
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}

    def _save_manifest(self, files: dict[str, dict]) -> None:
        content = json.dumps({"format": 1, "files": files}, indent=1).encode()
        write_atomically(self.path / MANIFEST, content)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
