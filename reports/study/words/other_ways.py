"""Sentences on who takes another route, where they change, and where there is no room."""

from collections.abc import Iterator

import pandas as pd

from reports.kit import units
from reports.study.tables.other_ways import ways_in_use
from sim.results.replicate import Result

_MOST_WAYS, _MOST_STATIONS = 5, 3
_FEWEST_PEOPLE = 0.5  # a mean below this would be shown as nobody


def other_way_sentences(result: Result) -> list[str]:
    """Return one sentence or two for each of the busiest ways, or none if there is no choice."""
    scenario = result.scenario
    if not (scenario.disruptions and scenario.offers_choice and result.mean("passengers")):
        return []
    ways = [rows for _, rows in ways_in_use(result).groupby(["mode", "alternative"], sort=False)]
    ways.sort(key=lambda rows: -rows["boarded"].sum())
    said = [" ".join(_about(rows)) for rows in ways if rows["boarded"].sum() >= _FEWEST_PEOPLE]
    if len(said) > _MOST_WAYS:
        said[_MOST_WAYS:] = [f"alternatives.csv has {len(said) - _MOST_WAYS} more."]
    return said or ["Nobody takes another route."]


def _about(rows: pd.DataFrame) -> Iterator[str]:
    rows = rows.sort_values("boarded", ascending=False, kind="stable")
    busy = rows[rows["boarded"] >= min(_FEWEST_PEOPLE, rows["boarded"].max())]
    places = [f"{at.station} ({units.people(at.boarded)})" for at in busy.itertuples()]
    if len(places) > _MOST_STATIONS:
        places[_MOST_STATIONS:] = [units.counted(len(places) - _MOST_STATIONS, "more station")]
    yield (
        f"{rows['alternative'].iloc[0]}: {units.counted(rows['boarded'].sum(), 'passenger')} "
        f"{_when(rows['first_s'].min(), rows['last_s'].max())}, getting on at "
        f"{units.listed(places)}."
    )
    full = rows[rows["left_behind"] >= _FEWEST_PEOPLE].nlargest(_MOST_STATIONS, "left_behind")
    for at in full.itertuples():
        yield (
            f"It leaves {at.station} full {_when(at.full_from_s, at.full_until_s)}, with "
            f"{units.people(at.left_behind)} left behind."
        )


def _when(first_s: float, last_s: float) -> str:
    first, last = units.clock(first_s), units.clock(last_s)
    return f"at {first}" if first == last else f"from {first} to {last}"
