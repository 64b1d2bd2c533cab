"""What is kept of one scenario run one way, and its stored form: NumPy arrays, with no pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.engines.figures import EXCESS_CROWD, Figures
from sim.engines.run import WAITING_KEYS
from sim.results.replicate import WORST_OFF_KEYS, Result

FORMAT = 1
# Stored arrays are read by position, so a new measure goes last.
MEASURES = (
    *("passengers", "delivered", "unserved", "left_behind", "cut_off"),
    *WAITING_KEYS,
    *("stranded", "peak_waiting", "wait_per_passenger_s"),
    *WORST_OFF_KEYS,
    *("gave_up", "gave_up_s", "slow_s", "excess_crowd", "stuck_s"),
    *("avoidable_stuck_s", "held_aboard", "rerouted"),
)
PLATFORM_MEASURES = (
    "left_behind",
    "cut_off",
    "stranded",
    "unserved",
    "peak_waiting",
    "mean_wait_s",
    "max_wait_s",
    "delayed_15_min",
    "gave_up",
)
_ABOUT = ("stations", "safe_crowd", "response", "improved", "retimed", "orders")


@dataclass(frozen=True, eq=False)
class Outcome:
    totals: NDArray[np.float64]  # by replication and MEASURES
    platforms: NDArray[np.float64]  # by replication, platform and PLATFORM_MEASURES
    stations: list[str]
    safe_crowd: list[float]
    response: str = ""  # the one that was picked, if any was
    improved: bool = False  # the plan beat that response, or the search's start
    plan: bytes = b""  # as `plan.csv` or `brief.toml`, if one was made
    retimed: bool = False  # it changes dwells or starts, which may also help on a normal day
    orders: Sequence[str] = ()  # a brief's, as sentences

    @classmethod
    def of(cls, result: Result, **made: Any) -> "Outcome":
        """`made` has the fields about a plan that was made."""
        totals = result.totals | {
            "stranded": result.platforms["stranded"].sum(axis=1),
            "peak_waiting": result.platforms["peak_waiting"].max(axis=1),
            "wait_per_passenger_s": result.totals["total_s"] / result.totals["passengers"].clip(1),
            "excess_crowd": result.figures[:, EXCESS_CROWD],
        }
        line = result.scenario.line
        return cls(
            np.stack([totals[name] for name in MEASURES], axis=-1),
            np.stack([result.platforms[name] for name in PLATFORM_MEASURES], axis=-1),
            list(line.stations),
            list(line.safe_crowd),
            **made,
        )

    @property
    def figures(self) -> Figures:
        """What plans are judged by, a row per replication."""
        names = "unserved", "avoidable_stuck_s", "excess_crowd", "total_s"
        return np.column_stack([self.total(name) for name in names])

    def total(self, name: str) -> NDArray[np.float64]:
        """By replication."""
        return self.totals[:, MEASURES.index(name)]

    def platform(self, name: str) -> NDArray[np.float64]:
        """By replication and platform."""
        return self.platforms[:, :, PLATFORM_MEASURES.index(name)]

    def to_bytes(self) -> bytes:
        about = {name: getattr(self, name) for name in _ABOUT} | {"format": FORMAT}
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer,
            totals=self.totals,
            platforms=self.platforms,
            about=np.frombuffer(json.dumps(about).encode(), np.uint8),
            plan=np.frombuffer(self.plan, np.uint8),
        )
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Outcome":
        """Raises ValueError for anything but a whole outcome. Zip's checksums reveal damage."""
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                totals, platforms, about, plan = (
                    np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
                    for name in ("totals", "platforms", "about", "plan")
                )
            keys = json.loads(about.tobytes())
            if keys.pop("format") != FORMAT:
                raise ValueError("another format")
            return cls(totals, platforms, **keys, plan=plan.tobytes())
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, TypeError, RuntimeError) as why:
            raise ValueError(f"not an outcome: {why}") from None
