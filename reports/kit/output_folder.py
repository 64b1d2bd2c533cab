"""Write results into a folder: all or nothing, and never over a file that is not ours."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from reports.kit.disk import cure_for, locked, partial_in, remove_partials, write_new
from scenarios.errors import InputError

MANIFEST = ".turnback-files.json"
INCOMPLETE = "TURNBACK-INCOMPLETE.txt"
EARLIER = "TURNBACK-EARLIER-FILES.txt"
_SUMMARY = "summary.json"
# Later commands read these, so another command's results do not displace them.
_PLANS = ("plan*.csv", "plans/*", "brief.toml")
_SCENARIO_FILES = {"import-gtfs": ("*",), "calibrate": ("scenario.toml", "inputs/*")}
_INCOMPLETE_TEXT = (
    b"Turnback was stopped while it was replacing the results in this folder, so some are\n"
    b"missing. Run the command again.\n"
)

Manifest = dict[str, dict[str, Any]]


class OutputFolder:
    """A file is ours if the folder's manifest has its checksum. Once edited, it is the user's."""

    def __init__(self, path: str | os.PathLike[str], command: str = "") -> None:
        self.path, self._command = Path(path), command

    def check(self, names: Iterable[str]) -> None:
        """Raise InputError if these files could not be written. Call it before long work."""
        with locked(self.path):
            self._check(names, self._manifest())

    def write(self, files: Mapping[str, bytes]) -> None:
        """Replace the results of any earlier run. If that fails, they stay as they were.

        Another command's scenario and plans are kept, and `EARLIER` lists those plans. A process
        that is killed among the final renames leaves part of one run, and `INCOMPLETE`.
        """
        self.check(files)
        staging = partial_in(self.path)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with locked(self.path) as is_alone:
                manifest = self._manifest()
                self._check(files, manifest)
                if is_alone:
                    for folder in self._folders(manifest) | {self.path}:
                        remove_partials(folder)
                try:
                    staging.mkdir()
                    self._replace(files, manifest, staging)
                finally:
                    shutil.rmtree(staging, ignore_errors=True)
                    for folder in self._folders([*manifest, *files]):
                        with suppress(OSError):  # it is not empty
                            folder.rmdir()
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot write here ({error.strerror}), so the new results are not "
                f"saved. {cure_for(error)}, or give another --out."
            ) from None

    def latest_names(self) -> list[str]:
        """List the files of the last run that was written here, by any command."""
        manifest = self._manifest()
        command = manifest.get(_SUMMARY, {}).get("command")
        return [name for name, entry in manifest.items() if entry["command"] == command]

    def _replace(self, files: Mapping[str, bytes], manifest: Manifest, staging: Path) -> None:
        ours = [name for name in manifest if self._is_ours(name, manifest)]
        kept = {
            name: manifest[name]
            for name in ours
            if name not in files and self._outlasts(name, manifest[name]["command"])
        }
        notes = self._notes(kept, manifest)
        written = {}
        # Programs wait for the summary, so it is the first to go and the last to come.
        names = sorted([*files, *notes], key=lambda name: name == _SUMMARY)
        for number, name in enumerate(names):
            content = notes[name] if name in notes else files[name]
            write_new(staging / f"new-{number}", content)
            written[name] = {"command": self._command, "sha256": [_checksum(content)]}
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        for name, entries in (("manifest", kept | written), ("old-manifest", manifest)):
            content = json.dumps({"format": 1, "files": entries}, indent=1).encode()
            write_new(staging / name, content)
        write_new(staging / INCOMPLETE, _INCOMPLETE_TEXT)

        going = sorted(set(ours) - set(kept), key=lambda name: (name != _SUMMARY, name))
        marker, listing = self.path / INCOMPLETE, self.path / MANIFEST
        moves = [] if marker.exists() else [(staging / INCOMPLETE, marker)]
        moves += [(self.path / name, staging / f"old-{at}") for at, name in enumerate(going)]
        moves += [(staging / "manifest", listing)]
        moves += [(staging / f"new-{at}", self.path / name) for at, name in enumerate(names)]
        try:
            for source, target in moves:
                source.replace(target)
        except BaseException:
            for source, target in reversed(moves):
                if source.exists() or not target.exists():
                    continue
                if target == listing and manifest:
                    (staging / "old-manifest").replace(listing)
                else:
                    target.replace(source)
            raise
        marker.unlink()

    def _outlasts(self, name: str, command: str) -> bool:
        patterns = (*_PLANS, *_SCENARIO_FILES.get(command, ()))
        return command != self._command and name != EARLIER and _matches(name, patterns)

    def _notes(self, kept: Manifest, manifest: Manifest) -> dict[str, bytes]:
        lines = [
            f"{name} (turnback {entry['command']})\n"
            for name, entry in kept.items()
            if _matches(name, _PLANS)
        ]
        if not lines:
            return {}
        self._check([EARLIER], manifest)
        opening = f"These plans are of an earlier run than {_SUMMARY} and the other results:\n\n"
        return {EARLIER: "".join([opening, *lines]).encode()}

    def _folders(self, names: Iterable[str]) -> set[Path]:
        """Return the folders within this one that hold these files."""
        root = self.path.resolve()
        return {each for name in names if root in (each := (root / name).resolve().parent).parents}

    def _check(self, names: Iterable[str], manifest: Manifest) -> None:
        for name in names:
            target = self.path / name
            folder = next(each for each in target.absolute().parents if os.path.lexists(each))
            if not (folder.is_dir() and os.access(folder, os.W_OK)):
                raise InputError(
                    f"{folder}: this is not a folder that can be written. Give another --out."
                )
            if os.path.lexists(target) and not self._is_ours(name, manifest):
                raise InputError(
                    f"{target}: this file was not written by Turnback, or has been edited since. "
                    "Move it, or give another --out."
                )

    def _is_ours(self, name: str, manifest: Manifest) -> bool:
        target = self.path / name
        inside = target.resolve().is_relative_to(self.path.resolve())
        if name not in manifest or not inside or target.is_symlink() or not target.is_file():
            return False
        return _checksum(target.read_bytes()) in manifest[name]["sha256"]

    def _manifest(self) -> Manifest:
        try:
            files = json.loads((self.path / MANIFEST).read_bytes())["files"]
            return {
                name: {"command": str(entry["command"]), "sha256": list(entry["sha256"])}
                for name, entry in files.items()
            }
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}


def _matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
