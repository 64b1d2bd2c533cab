"""The demand at which each platform first leaves people behind, or passes its safe crowd."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from reports.whatif.findings import Label

_DEMAND_KEY = re.compile(r"demand\.(scale|up_scale|down_scale|station_scale\..+|surge.*passengers)")
# By column, the share of replications in which it must happen.
_SHARES = {"threshold": 0.5, "threshold_rare": 0.05, "threshold_sure": 0.95}
_MEASURES = {"left_behind": "share_left_behind", "over_safe": "share_over_safe"}


def demand_axis(axes: Mapping[str, Sequence[Label]]) -> str | None:
    """The first varied key that makes more passengers as it grows."""
    for key, labels in axes.items():
        is_numeric = all(isinstance(label, int | float) for label in labels)
        if _DEMAND_KEY.fullmatch(key) and is_numeric and len(set(labels)) > 1:
            return key
    return None


def thresholds_table(axes: Mapping[str, Sequence[Label]], stations: pd.DataFrame) -> pd.DataFrame:
    """A row per platform, measure and combination of the other axes. Levels are those tried."""
    key = demand_axis(axes)
    place = [*(other for other in axes if other != key), "station", "direction"]
    columns = [*place, "measure", "key", "threshold", "clear_at", *list(_SHARES)[1:]]
    parts = [
        _first_levels(
            stations[[*place, key, share]].dropna(subset=share), place, key, share
        ).assign(measure=measure, key=key)
        for measure, share in _MEASURES.items()
        if key and stations[share].notna().any()
    ]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def _first_levels(table: pd.DataFrame, place: list[str], key: str, share: str) -> pd.DataFrame:
    groups = [table[column] for column in place]
    level = table[key].astype(float)
    first = {
        name: level.where(table[share] >= least).groupby(groups, sort=False)
        for name, least in _SHARES.items()
    }
    below = level.where(~(level >= first["threshold"].transform("min")))
    columns = {name: levels.min() for name, levels in first.items()}
    return pd.DataFrame(
        columns | {"clear_at": below.groupby(groups, sort=False).max()}
    ).reset_index()
