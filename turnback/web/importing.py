"""Make a saved scenario from an uploaded feed and counts."""

import re
from pathlib import Path
from typing import Any

from pydantic import Field

import turnback
from turnback import InputError, interactive
from turnback.web.case import Record
from turnback.web.problems import Problem, problem_of
from turnback.web.workspace import Workspace, without_folder

_FIELDS = ("route", "start", "end", "date", "service")
_OPTIONS = re.compile(rf"--({'|'.join(_FIELDS)})\b")


class ImportRequest(Record):
    """`feed` and `counts` are the ids of uploads, and `settings` are as `--set` takes them."""

    feed: str
    route: str | list[str]
    start: str
    end: str
    counts: str | None = None
    date: str | None = None
    service: str | list[str] = Field(default_factory=list)
    shared_track: bool = False
    alternatives: bool = False
    settings: list[str] = Field(default_factory=list)


def routes_of(workspace: Workspace, upload: str) -> dict[str, Any]:
    feed = workspace.upload(upload, "feed")
    try:
        return turnback.gtfs_routes(feed)
    except InputError as error:
        raise Problem(without_folder(str(error), feed.parent), "feed") from None


def import_line(workspace: Workspace, request: ImportRequest) -> tuple[str, list[str]]:
    """Return the new scenario's source, and the notices of the import."""
    feed = workspace.upload(request.feed, "feed")
    counts = workspace.upload(request.counts, "counts") if request.counts else None
    options = request.model_dump(exclude={"feed", "counts", "settings"})
    overrides = _overrides(request.settings)
    try:
        line = turnback.import_gtfs(feed, demand=counts, overrides=overrides, **options)
    except InputError as error:
        raise _placed(error, feed, counts) from None
    source = workspace.save(f"{feed.stem}-{line.summary['routes'][0]}", line.save)
    return source, [_plainly(each, feed, counts) for each in line.summary["notices"]]


def _overrides(settings: list[str]) -> dict[str, Any]:
    try:
        overrides = interactive.read_settings(settings)
        names_a_file = bool(interactive.named_files(None, overrides))
    except InputError as error:
        raise Problem(str(error), "settings") from None
    if names_a_file:
        raise Problem("A setting cannot name a file here. Use turnback import-gtfs.", "settings")
    return overrides


def _placed(error: InputError, feed: Path, counts: Path | None) -> Problem:
    problem = problem_of(error)
    if problem.field in _FIELDS:
        return Problem(_plainly(problem.message, feed, counts), problem.field)
    message = _plainly(str(error), feed, counts)
    if counts and counts.name in message:
        return Problem(message, "counts")
    return Problem(message, "settings" if "--set" in str(error) else "feed")


def _plainly(message: str, *uploads: Path | None) -> str:
    """Name the form's fields and the person's files, and not options and folders."""
    for path in filter(None, uploads):
        message = without_folder(message, path.parent)
    message = _OPTIONS.sub(r"the \1", message).replace(
        "On import, give a key as --set", "Under More settings, give a key as"
    )
    return re.sub(r"^the ", "The ", message)
