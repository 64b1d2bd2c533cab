"""Describe a calibration in words, as the sections of its report."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from reports.calibration.tables import queues_table
from reports.kit import units
from reports.kit.columns import Column
from reports.kit.late_figure import LateModule
from reports.research.dossier import Chart, KeyFigure, Section
from scenarios.demand.reading import ColumnRead
from scenarios.model import DIRECTIONS, Line
from scenarios.observed.fit import Fit
from scenarios.schema import Rules

if TYPE_CHECKING:
    from reports.calibration import figures
else:
    figures = LateModule("reports.calibration.figures")

_RULES = ("departure_headway_s", "arrival_headway_s", "clearance_s", "run_delay_share")
_DIRECTION, _TRAINS = Column("direction", "Direction"), Column("trains", "Trains", units.number)
_BEFORE = Column("before_s", "As given", units.number, "s")
_OBSERVED = Column("observed_s", "Observed", units.number, "s", interval=True)
_RANGES = "Observed figures are medians, with the 10th and 90th percentiles."


def headline(line: Line, fitted: Fit) -> str:
    if (queue := fitted.queue) is None:
        return "The times are fitted, but no queue of trains was seen to show the headway."
    return (
        f"A queue of trains clears at one every {units.number(queue.headway_s)} s, at "
        f"{line.stations[queue.station]} going {DIRECTIONS[queue.direction]}."
    )


def lead(summary: dict[str, Any]) -> str:
    before, after = (
        summary["journey_error"][key]["mean_absolute_s"] for key in ("before", "after")
    )
    return (
        f"Fitted to {units.counted(summary['observed']['trips'], 'trip')}. A simulated journey is "
        f"now out by {units.number(after)} s on average, against {units.number(before)} s before."
    )


def journeys_section(journeys: pd.DataFrame, summary: dict[str, Any]) -> Section:
    caption = "Each simulated train of the busiest day starts when the real one started."
    charts = {"journeys": Chart(partial(figures.journeys_figure, journeys), caption)}
    errors, signed = summary["journey_error"], units.signed(units.number)
    return Section(
        "journeys",
        "Journeys",
        "The line was fitted to these same trains, so expect larger errors on other days. The "
        "simulation draws its own delays, and has no incident, peak or passengers.",
        journeys,
        charts=charts if len(journeys) else {},
        key_figures=[
            KeyFigure(
                label, show(errors["after"][key]), "s", f"{show(errors['before'][key])} s before"
            )
            for key, label, show in (
                ("mean_absolute_s", "Mean error of a journey", units.number),
                ("mean_s", "Simulated minus observed", signed),
            )
        ],
        terminal_rows=None,
    )


def rules_section(before: Rules, after: Rules) -> Section:
    rows = [(key, getattr(before, key), getattr(after, key)) for key in _RULES]
    return Section(
        "rules",
        "Rules",
        "The fitted scenario.toml has these values.",
        pd.DataFrame(rows, columns=["rule", "before", "fitted"]),
        [
            Column("rule", "Key"),
            Column("before", "As given", "{:g}".format),
            Column("fitted", "Fitted", "{:g}".format),
        ],
    )


def queues_section(line: Line, fitted: Fit) -> Section:
    charts, key_figures, calls = {}, [], fitted.calls
    text = "At no platform did enough trains catch up with the one ahead."
    if queue := fitted.queue:
        text = (
            "These are the headways of trains that had caught up with the train ahead, with 95% "
            "intervals. The slowest platform that is measured well sets the line's headway."
        )
        here = calls[(calls.station == queue.station) & (calls.direction == queue.direction)]
        draw = partial(figures.queue_figure, here[here.in_service], queue.headway_s)
        charts["queue"] = Chart(draw, f"Each train at {line.stations[queue.station]}.")
        interval = units.interval(queue.headway_s_low, queue.headway_s_high, units.number)
        note = f"{interval} s, from {units.counted(queue.trains, 'train')}"
        key_figures = [KeyFigure("Headway in a queue", units.number(queue.headway_s), "s", note)]
    headway = Column("headway_s", "Headway", units.number, "s", interval=True)
    columns = [Column("station", "Station"), _DIRECTION, _TRAINS, headway]
    table = queues_table(line, fitted)
    return Section("queues", "Queues", text, table, columns, None, charts, key_figures, 10)


def runs_section(runs: pd.DataFrame) -> Section:
    columns = [Column("from", "From"), Column("to", "To"), _TRAINS, _BEFORE]
    columns += [Column("run_s", "Fitted", units.number, "s"), _OBSERVED]
    columns += [Column("simulated_s", "Simulated", units.number, "s", interval=True)]
    caption = "The chart shows the median run, and the range that holds four runs in five."
    return Section(
        "runs",
        "Runs",
        "The fitted run is that with no delay; the random delay comes on top. Unless "
        f"passengers lengthen the dwells, it also includes their spread. {_RANGES}",
        runs,
        columns,
        charts={"runs": Chart(partial(figures.runs_figure, runs), caption)},
        terminal_rows=None,
    )


def dwells_section(dwells: pd.DataFrame) -> Section:
    columns = [Column("station", "Station"), _DIRECTION, _TRAINS, _BEFORE]
    columns += [Column("dwell_s", "Fitted", units.number, "s"), _OBSERVED]
    text = f"A dwell is not measured where a trip starts or ends. {_RANGES}"
    text = text if len(dwells) else "No dwell was observed."
    return Section("dwells", "Dwells", text, dwells, columns, terminal_rows=None)


def columns_section(read: list[ColumnRead]) -> Section:
    """List how each column of the file was read. Readers see those that bear on the fit."""
    table = pd.DataFrame(read).drop(columns="file")
    shown = table[(table.role != "not read") | (table.detail != "")]
    shown = shown.assign(role=(shown.role + ": " + shown.detail).str.removesuffix(": "))
    columns = [Column("column", "Column", str), Column("heading", "Heading")]
    columns += [Column("role", "Read as")]
    text = "The file's columns were read as follows. To change one, use --column ROLE=HEADING."
    return Section("columns", "Columns", text, table, columns, shown)
