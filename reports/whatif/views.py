"""Which slices of a grid to draw: one key along the axis, one as curves, and the rest held."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reports.kit import palette, units
from reports.whatif.findings import Label, WhatIfFindings
from scenarios.clock import parse_clock

_MOST_VIEWS = 3
_CLOCK_KEY = re.compile(r"(period|service|disruption|demand\.surge).*\.(start|end|anchor)")
_IN_MINUTES = {"overrun_s": "Time past the announced end", "duration_s": "Length of the incident"}


@dataclass(frozen=True)
class Scale:
    """An axis of the grid, as it is drawn."""

    key: str
    labels: list[Label]

    @property
    def is_clock(self) -> bool:
        if self.key.endswith(".at"):  # it may name stations
            return all(":" in str(label) and str(label)[0].isdigit() for label in self.labels)
        return _CLOCK_KEY.fullmatch(self.key) is not None

    @property
    def is_numeric(self) -> bool:
        return self.is_clock or all(type(label) in (int, float) for label in self.labels)

    @property
    def _minutes_title(self) -> str | None:
        is_closure = self.key.startswith("disruption")
        return _IN_MINUTES.get(self.key.rpartition(".")[2]) if is_closure else None

    @property
    def title(self) -> str:
        name = self._minutes_title
        return f"{name}, minutes ({self.key})" if name else units.shortened(self.key, 50)

    @property
    def positions(self) -> NDArray[np.float64]:
        if not self.is_numeric:
            return np.arange(len(self.labels), dtype=float)
        values = np.array([parse_clock(label) for label in self.labels])
        return values / 60 if self._minutes_title else values

    @property
    def order(self) -> NDArray[np.intp]:
        return np.argsort(self.positions, kind="stable")

    def text(self, label: Label) -> str:
        if self._minutes_title and isinstance(label, int | float):
            return f"{label / 60:g} min"
        return units.plain(label)


@dataclass(frozen=True, eq=False)
class View:
    along: Scale
    curves: Scale | None
    rows: dict[str, NDArray[np.intp]]  # of `results`: by curve, in the order of the axis
    held: dict[str, Label]

    @property
    def positions(self) -> NDArray[np.float64]:
        return self.along.positions[self.along.order]

    @property
    def ticks(self) -> list[str]:
        return [self.along.text(self.along.labels[at]) for at in self.along.order]

    @property
    def remark(self) -> str:
        """What the picture leaves out."""
        held = units.listed(f"{key} is {label}" for key, label in self.held.items())
        text = f" Here {held}." if held else ""
        if self.curves and len(self.rows) < len(self.curves.labels):
            text += f" {len(self.rows)} of the {len(self.curves.labels)} values are drawn."
        return text


class Grid:
    """Keys that are not drawn are held at the base case's values, or else at their first."""

    def __init__(self, findings: WhatIfFindings, results: pd.DataFrame) -> None:
        self.scales = [Scale(key, labels) for key, labels in findings.axes.items()]
        self._rows = np.arange(len(results)).reshape([len(each.labels) for each in self.scales])
        self._held = np.unravel_index(results["is_base"].to_numpy().argmax(), self._rows.shape)

    def views(self) -> list[View]:
        """Along the keys with the most values, numbers first. Names make better curves."""
        varied = [each for each in self.scales if len(each.labels) > 1] or self.scales[:1]
        ranked = sorted(varied, key=lambda each: (not each.is_numeric, -len(each.labels)))
        drawn = ranked[:1] if len(ranked) == 2 and not ranked[1].is_numeric else ranked
        return [
            self.view(along, next((each for each in ranked[::-1] if each is not along), None))
            for along in drawn[:_MOST_VIEWS]
        ]

    def view(self, along: Scale, curves: Scale | None = None) -> View:
        choices: dict[str, int | None] = {"": None}
        if curves:
            count = min(len(curves.labels), len(palette.SERIES))
            picks = curves.order[np.linspace(0, len(curves.labels) - 1, count).round().astype(int)]
            choices = {curves.text(curves.labels[at]): at for at in picks}
        rows = {
            name: self._rows[
                tuple(
                    along.order if scale is along else choice if scale is curves else held
                    for scale, held in zip(self.scales, self._held, strict=True)
                )
            ]
            for name, choice in choices.items()
        }
        held = {
            scale.key: scale.labels[at]
            for scale, at in zip(self.scales, self._held, strict=True)
            if scale is not along and scale is not curves and len(scale.labels) > 1
        }
        return View(along, curves, rows, held)
