"""The figures by which plans are judged, from a run of either engine."""

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario
from sim.engines.figures import PER_UNIT, Figures, safe_crowds
from sim.engines.run import Run
from sim.results.platforms import PlatformFigures, platform_figures
from sim.results.stranded_trains import avoidable_stuck_ms


def run_figures(scenario: Scenario, run: Run, limits: NDArray[np.float64] | None = None) -> Figures:
    """Give `limits`, by platform, to judge the crowds by others than the scenario's."""
    peaks = platform_figures(scenario, run)[0][:, PlatformFigures._fields.index("peak_waiting")]
    limits = safe_crowds(scenario) if limits is None else limits
    excess = np.maximum(peaks - limits, 0).sum()
    return (
        np.array([run.sums.unserved, avoidable_stuck_ms(run), excess, run.sums.total_ms]) / PER_UNIT
    )
