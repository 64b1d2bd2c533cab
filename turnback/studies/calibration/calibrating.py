"""Fit a scenario to a file of observed train times, as `turnback.calibrate` does."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reports.calibration import sections, tables
from reports.kit import units
from reports.kit.output_folder import OutputFolder
from reports.kit.provenance import repeat_command, summary_header
from reports.research.dossier import Dossier
from scenarios.demand.stations import Stations
from scenarios.errors import InputError, Note
from scenarios.feed_table import is_time_zone
from scenarios.load import Source, locate, read_toml, scenario_from_document
from scenarios.model import Scenario
from scenarios.observed.fit import Fit, Times, fit
from scenarios.observed.plausible import doubts
from scenarios.observed.read import Observations
from scenarios.observed.rewrite import SCENARIO, scenario_files, with_times
from scenarios.overrides import apply_overrides, with_files_found
from scenarios.schema import ScenarioFile
from scenarios.tables.text import is_encoding
from scenarios.tables.times import parse_band
from scenarios.validation import validate
from sim.results.replicate import check_sampling
from turnback.studies.calibration.replay import busiest_day, replay
from turnback.studies.inputs import OnProgress, Overrides, provenance, stage
from turnback.studies.research.result import Research

_UNLIKE_S = 15  # between the two directions of a section, beyond which a mean misleads


class Calibration(Research):
    """A fitted scenario, and how well it follows the observed trains."""

    def __init__(self, dossier: Dossier, files: dict[str, bytes], source: Path) -> None:
        super().__init__(dossier)
        self._files, self._source = files, source.absolute()

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> Path:
        """Write `scenario.toml`, the files that it names and the results; return the folder.

        Raises InputError rather than overwrite the original, or a file that is not Turnback's.
        """
        if Path(folder, SCENARIO).resolve() == self._source.resolve():
            raise InputError(
                f"{self._source}: the fitted one would replace it. Give another --out."
            )
        OutputFolder(folder, "calibrate").write(self._files | self._dossier.files(report=report))
        return Path(folder)


def calibrate(
    scenario: Source,
    observed: str | os.PathLike[str],
    *,
    overrides: Overrides = None,
    exclude: str | Sequence[str] = (),
    route: str | Sequence[str] = (),
    time_zone: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Calibration:
    """Fit run times, dwells, their spread and the headway to a table of observed train times.

    `exclude` has bands of time to leave out, like "16:30-18:40". `route` picks from a file of
    several. `time_zone` puts Unix times and times with an offset on the line's clock. `columns`
    names columns by heading or by number from 1, like `{"trip": "Fahrt", "arrival": 5}`, and
    `encoding` names the file's code page. Raises InputError for bad input.
    """
    if isinstance(scenario, Scenario):
        raise InputError("scenario: calibrating rewrites its file. Pass its path or name instead.")
    check_sampling(seed, 1)
    if time_zone is not None and not is_time_zone(time_zone):
        raise InputError(f"time zone: there is no {time_zone!r}. Write it like America/New_York.")
    if encoding is not None and not is_encoding(encoding):
        raise InputError(f"encoding: there is no {encoding!r}. Write it like cp1252.")
    bands, routes = ([each] if isinstance(each, str) else list(each) for each in (exclude, route))
    path = locate(scenario)
    document = read_toml(path)
    loaded = scenario_from_document(document, path, overrides)
    document = apply_overrides(document, with_files_found(overrides or {}, path.parent))
    document.setdefault("name", loaded.name)
    line = loaded.line

    stage(on_progress, "Fitting", 1)
    seen = Observations(
        Path(observed),
        line,
        _stations(loaded, document, path.parent),
        zone=time_zone or document.get("feed", {}).get("time_zone"),
        routes=routes,
        excluded_s=list(map(_band_s, bands)),
        columns=columns,
        encoding=encoding,
    )
    if time_zone is not None and not seen.has_offsets:
        seen.notices.append(
            "--time-zone has no effect, as the times carry no offset and are taken as written. If "
            'they are in UTC, add "UTC" to their headings.'
        )
    fitted = fit(loaded, seen.calls, seen.has_dwells)
    if len(fitted.unseen_sections) == len(line.run_s):
        raise InputError(f"{observed}: no section has three timed runs one way. Give more trips.")
    seen.notices += doubts(Path(observed), line, fitted, seen.delays)
    new = with_times(document, line, fitted.times, fitted.rules)
    has_timetable = "timetable" in document["service"]
    times = fitted.times if has_timetable else fitted.times.alike_both_ways()

    stage(on_progress, "Replaying the observed trains", 1)
    day = busiest_day(fitted.calls)
    before = replay(day, document, line, Times.of(line), seed)
    after = replay(day, new, line, times, seed)
    journeys = tables.journeys_table(line, day, before, after, seen.has_dwells)

    options = {"observed": str(observed), "exclude": bands or None, "route": routes or None}
    named = [f"{role}={name}" for role, name in (columns or {}).items()]
    options |= {"column": named or None, "encoding": encoding}
    record = provenance(scenario, overrides, seed, 1, "simpy", **options, time_zone=time_zone)
    notices = (*seen.notices, *_notices(loaded, fitted, seen.has_dwells, has_timetable))
    rules = validate(ScenarioFile, new).rules
    summary = summary_header("calibrate", loaded, record, notices)
    summary |= tables.summary(line, rules, fitted, journeys)
    summary["observed"]["rows"] = seen.tally.summary()
    summary["columns"] = [column._asdict() for column in seen.columns]
    repeat = repeat_command("calibrate", record).replace(" --replications 1 --engine simpy", "")
    dossier = Dossier(
        kind="Fitted to observed trains",
        headline=sections.headline(line, fitted),
        lead=sections.lead(summary),
        scenario=replace(loaded, rules=rules),
        provenance=record,
        summary=summary,
        sections=[
            sections.journeys_section(journeys, summary),
            sections.rules_section(loaded.rules, rules),
            sections.queues_section(line, fitted),
            sections.runs_section(tables.runs_table(line, fitted, day, after, seen.has_dwells)),
            sections.dwells_section(tables.dwells_table(line, fitted)),
            sections.columns_section(seen.columns),
        ],
        repeat=repeat,
    )
    comments = _comments(path, Path(observed), fitted, seen.has_dwells, has_timetable)
    return Calibration(dossier, scenario_files(new, path.parent, loaded, times, comments), path)


def _band_s(text: str) -> tuple[float, float]:
    if (band_s := parse_band(text)) is None:
        raise InputError(f"exclude: {text!r} is not a band of time. Write it like 16:30-18:40.")
    return band_s


def _stations(scenario: Scenario, document: dict[str, Any], folder: Path) -> Stations:
    """Return the station names with the demand's aliases, less those of stations on other lines."""
    stations = Stations(scenario.line)
    for source in validate(ScenarioFile, document).demand.aliases:
        for one in [source] if isinstance(source, str) else [dict([it]) for it in source.items()]:
            try:
                stations.add_aliases([one], folder)
            except InputError:
                continue
    return stations


def _notices(
    scenario: Scenario, fitted: Fit, has_dwells: bool, has_timetable: bool
) -> Iterator[str]:
    line = scenario.line

    def named(numbers: Sequence[int]) -> str:
        names = [" to ".join(line.stations[at] for at in line.sections[n]) for n in numbers[:3]]
        return "; ".join(names) + (f" and {len(numbers) - 3} more" if len(numbers) > 3 else "")

    if not has_dwells:
        yield Note("With one time to a call, dwells stay as given and the runs take up the rest.")
    if fitted.unseen_sections:
        yield f"These stay as given, as too few trains were timed: {named(fitted.unseen_sections)}."
    if (fitted.times.run_s <= 1).any():
        short = np.flatnonzero((fitted.times.run_s <= 1).any(axis=1)).tolist()
        yield f"The dwell leaves no time for the run on {named(short)}. Shorten line.dwell_s."
    if fitted.queue is None:
        closest = units.number(fitted.calls.gap_s.min())
        yield (
            "No queue of trains was seen, so the headways are not measured; they are only lowered "
            f"to headways that trains ran at. The shortest was {closest} s. Add a day with a delay."
        )
    elif not (queue := fitted.queue).is_sure:
        yield (
            f"The headway is uncertain: it rests on {queue.trains} trains, and may be from "
            f"{queue.headway_s_low:g} to {queue.headway_s_high:g} s. Add days with delays."
        )
    unlike = np.flatnonzero(np.ptp(fitted.times.run_s, axis=1) > _UNLIKE_S).tolist()
    if unlike and not has_timetable:
        yield (
            f"The two directions differ by over {_UNLIKE_S} s on {named(unlike)}. line.run_s has "
            "their mean; a scenario with a timetable keeps them apart."
        )


def _comments(
    source: Path, observed: Path, fitted: Fit, has_dwells: bool, has_timetable: bool
) -> dict[str, str]:
    bounded = "FITTED: this is only a bound, from what trains were seen to do."
    comments = {f"rules.{key}": bounded for key in fitted.rules}
    comments[""] = units.plain(
        f"{source.name}, fitted to the train times in {observed.name}. What is not marked FITTED "
        "is as it was, and the original has the comments on it."
    )
    comments["line.run_s"] = "FITTED: the run with no delay, as a mean of the two directions."
    if has_dwells:
        comments["line.dwell_s"] = "FITTED: the median, except where trips only start or end."
    if "run_delay_share" in fitted.rules:
        comments["rules.run_delay_share"] = "FITTED: to the quartiles of the observed runs."
    if queue := fitted.queue:
        measured = f"FITTED: as {queue.trains:,} trains followed the one that they had caught up."
        comments |= {f"rules.{way}_headway_s": measured for way in ("departure", "arrival")}
    if has_timetable:
        comments["service.timetable"] = "FITTED: the planned starts, with each direction's times."
    return comments
