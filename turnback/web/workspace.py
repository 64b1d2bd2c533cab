"""The one folder that requests can reach. They name things in it by id, and never by path."""

import hashlib
import io
import re
import secrets
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from itertools import count
from pathlib import Path

from reports.kit.disk import cure_for, write_atomically
from turnback import Brief, InputError, interactive, load
from turnback.web.problems import Problem

MAX_UPLOAD_MB = 200
MAX_UPLOAD_BYTES = MAX_UPLOAD_MB * 10**6
SCENARIO_FILE = "scenario.toml"
_MOST_FILES_IN_ZIP = 100


class Workspace:
    """Holds saved scenarios, the briefs that were tried, and uploads until the server stops."""

    def __init__(self, folder: Path, given: str | None = None) -> None:
        self.folder, self._given = folder, given
        self._uploads: dict[str, Path] = {}
        try:
            (folder / "scenarios").mkdir(parents=True, exist_ok=True)
            self._scratch = tempfile.TemporaryDirectory(
                prefix=".scratch-", dir=folder, ignore_cleanup_errors=True
            )
        except OSError as error:
            raise InputError(
                f"{folder}: cannot write here ({error.strerror}). {cure_for(error)}, or name "
                "another folder with --workspace."
            ) from None

    def close(self) -> None:
        self._scratch.cleanup()

    def scratch(self) -> Path:
        """Return a new folder, which lasts until the server stops."""
        return Path(tempfile.mkdtemp(dir=self._scratch.name)).absolute()

    def sources(self) -> dict[str, str]:
        """Return by id each scenario that can be opened, as `turnback.load` takes it."""
        saved = sorted((self.folder / "scenarios").glob(f"*/{SCENARIO_FILE}"))
        found = {f"saved/{path.parent.name}": str(path) for path in saved}
        found |= {f"bundled/{name}": name for name in interactive.bundled_scenarios()}
        if self._given and self._given not in found.values():
            return {f"given/{Path(self._given).name}": self._given} | found
        return found

    def new_upload(self, name: str) -> tuple[str, Path]:
        """Return an id, and where to write the file. Its name is kept for messages."""
        upload = secrets.token_hex(8)
        self._uploads[upload] = self.scratch() / _file_name(name)
        return upload, self._uploads[upload]

    def upload(self, upload: str, field: str) -> Path:
        if upload not in self._uploads:
            raise Problem("This file has not been uploaded. Choose it again.", field)
        return self._uploads[upload]

    def brief_file(self, brief: Brief) -> Path:
        """Keep the brief under a name of its own, so that a command can name it."""
        content = brief.text.encode()
        path = self.folder / "briefs" / f"{hashlib.sha256(content).hexdigest()[:10]}.toml"
        if not (path.is_file() and path.read_bytes() == content):
            write_atomically(path, content)
        return path

    def save(self, name: str, write: Callable[[Path], object]) -> str:
        """Have a scenario written, and give it a new folder once it loads. Return its source."""
        draft = self.scratch() / "scenario"
        draft.mkdir()
        write(draft)
        try:
            _refuse_outside_files(draft)
            load(draft)
        except InputError as error:
            raise Problem(without_folder(str(error), draft), "files") from None
        stem = re.sub(r"\W+", "-", name).strip("-")[:60] or "scenario"
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        folders = (self.folder / "scenarios" / each for each in names)
        folder = draft.rename(next(each for each in folders if not each.exists()))
        return str(folder / SCENARIO_FILE)

    def save_files(self, name: str, files: Mapping[str, bytes]) -> str:
        return self.save(name, lambda to: [(to / at).write_bytes(files[at]) for at in files])

    def save_uploads(self, uploads: list[str]) -> str:
        """Save a scenario that came as a TOML file with its tables, loose or in a zip."""
        paths = [self.upload(each, "files") for each in uploads]
        files: dict[str, bytes] = {}
        for path in paths:
            is_zip = path.suffix.lower() == ".zip"
            files |= _unzipped(path) if is_zip else {path.name: path.read_bytes()}
        tomls = [name for name in files if name.lower().endswith(".toml")]
        if SCENARIO_FILE not in tomls and len(tomls) != 1:
            raise Problem("Choose one scenario file (.toml), with any tables it names.", "files")
        own = SCENARIO_FILE if SCENARIO_FILE in tomls else tomls[0]
        files[SCENARIO_FILE] = files.pop(own)
        return self.save_files(paths[0].stem if len(paths) == 1 else Path(own).stem, files)


def without_folder(message: str, folder: Path) -> str:
    """The person knows their files by name, and not by where the server keeps them."""
    return re.sub(rf"{re.escape(str(folder))}[/\\]?", "", message)


def zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def _unzipped(path: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [at for at in archive.infolist() if not at.is_dir()]
            members = [at for at in members if not at.filename.startswith("__MACOSX/")]
            size = sum(at.file_size for at in members)
            if size > MAX_UPLOAD_BYTES or len(members) > _MOST_FILES_IN_ZIP:
                limit = f"{MAX_UPLOAD_MB} MB or {_MOST_FILES_IN_ZIP} files"
                raise Problem(f"{path.name} holds over {limit}. Zip the scenario alone.", "files")
            return {_file_name(at.filename): archive.read(at) for at in members}
    except (zipfile.BadZipFile, RuntimeError, OSError, EOFError):
        raise Problem(f"{path.name} cannot be read as a zip. Zip it again.", "files") from None


def _file_name(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r'[\x00-\x1f<>:"|?*]', "_", last)[-60:].strip(". ") or "upload"


def _refuse_outside_files(folder: Path) -> None:
    there = {each.name for each in folder.iterdir()}
    for name in interactive.named_files(folder):
        if name.removeprefix("./") not in there:
            raise InputError(
                f"The scenario names {name!r}, which did not come with it. Choose that file too, "
                "and name it without a folder. Or start the page with: turnback serve SCENARIO"
            )
