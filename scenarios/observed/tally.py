"""Account for every row of a file of observed times."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.errors import InputError, Note

_LEAST_SHARE_USED = 1 / 3
_SHARE_WORTH_A_WARNING = 0.05


@dataclass
class Tally:
    """Each row that was read is either used, or left out for one reason."""

    path: Path
    read: int
    left_out: dict[str, int] = field(default_factory=dict)
    _faults: dict[str, str] = field(default_factory=dict)

    def leave_out(self, rows: pd.DataFrame, reason: str, cure: str | None = None) -> None:
        """Count rows that are not used. A `cure` marks the reason as a fault of the file.

        `rows` has the `line` on which each starts, and the number of `rows` that it stands for.
        """
        if count := int(rows["rows"].sum()):
            self.left_out[reason] = self.left_out.get(reason, 0) + count
            if cure is not None:
                self._faults.setdefault(reason, f"The first is line {rows.line.min()}. {cure}")

    @property
    def used(self) -> int:
        return self.read - sum(self.left_out.values())

    def refuse_small_share(self) -> None:
        """Raise InputError if faults spoil so many rows that the rest cannot be trusted."""
        if self.used < _LEAST_SHARE_USED * self._wanted():
            worst = max(self._faults, key=self.left_out.__getitem__)
            raise InputError(
                f"{self.path}: {self.used:,} of {self._wanted():,} rows can be used, which is "
                f"too few for a fit. {self._described(worst)}"
            )

    def notices(self, calls: int) -> list[str]:
        """Return a note with the balance, and a warning for each fault that spoils many rows."""
        text = f"{self.path.name}: {calls:,} calls are taken from {self.read:,} rows."
        if self.left_out:
            reasons = "; ".join(f"{count:,} {why}" for why, count in self.left_out.items())
            text += f" These rows are left out: {reasons}."
        return [Note(text), *self.warnings()]

    def warnings(self) -> list[str]:
        """Return a warning for each fault that spoils many rows."""
        return [
            f"{self.path.name}: {self._described(reason)}"
            for reason in self._faults
            if self.left_out[reason] > _SHARE_WORTH_A_WARNING * self._wanted()
        ]

    def summary(self) -> dict[str, Any]:
        """Return the balance as `summary.json` holds it."""
        return {"read": self.read, "used": self.used, "left_out": self.left_out}

    def _wanted(self) -> int:
        """Rows of other lines, routes or hours were never wanted, and say nothing of the file."""
        return self.used + sum(self.left_out[reason] for reason in self._faults)

    def _described(self, reason: str) -> str:
        return (
            f"Rows {reason} are left out, {self.left_out[reason]:,} in all. {self._faults[reason]}"
        )
