"""Tell which kind of demand a file holds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.demand.body import read_body
from scenarios.demand.layout import PAIR_ROLES, STATION_ROLES
from scenarios.demand.search import find_layout, open_sheets
from scenarios.demand.timing import time_role
from scenarios.errors import InputError
from scenarios.overrides import apply_overrides
from scenarios.schema import DemandTable, Table
from scenarios.tables.text import UnknownEncodingError, fold
from scenarios.tables.times import parse_band, parse_time, split_stamp
from scenarios.validation import validate

_SHORTEST_USUAL_BAND_S = 300


class _Options(Table):
    demand: DemandTable = DemandTable()


def demand_keys(path: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    """The `[demand]` keys that read the file: `od`, `counts` or `passengers`, and the options.

    `options` are keys of `[demand]`, plain or dotted. Raises InputError that names the key to set.
    """
    settings = {f"demand.{key.removeprefix('demand.')}": value for key, value in options.items()}
    document = apply_overrides({"demand": {}}, settings)
    table = validate(_Options, document).demand
    for key in ("od", "counts", "passengers"):
        if key in document["demand"]:
            raise InputError(f"demand.{key}: the demand is already given as {path}. Give it once.")
    try:
        kind = _kind(path, table)
    except UnknownEncodingError as error:
        # Later, the names of the line's stations may tell the code page. The kind may not need it.
        try:
            kind = _kind(path, table.model_copy(update={"encoding": "latin-1", "where": {}}))
        except InputError:
            raise error from None
    return {kind: str(path), **document["demand"]}


def _kind(path: Path, table: DemandTable) -> str:
    layout = find_layout(open_sheets(path, table), table, (STATION_ROLES, PAIR_ROLES))
    if "station" in layout.columns:
        return "counts"
    role = time_role(layout, table)
    banded = "per_hour" in layout.columns or table.band_s is not None or layout.is_wide
    if banded or role == "hour" or (role and "hour" in fold(layout.heading(role))):
        return "od"
    if not layout.values:
        return "passengers" if role or "date" in layout.columns else "od"
    if role is None or "end" in layout.columns:
        return "od"
    texts = read_body(layout, table).texts(layout.columns[role])
    clocks = {split_stamp(text)[1] for text in set(texts)}
    if any(map(parse_band, clocks)):
        return "od"
    # Counts at round times are totals of bands; at odd times they are groups of passengers.
    times_s = np.array([parse_time(clock) for clock in clocks], np.float64)
    return (
        "od" if len(times_s) > 1 and not (times_s % _SHORTEST_USUAL_BAND_S).any() else "passengers"
    )
