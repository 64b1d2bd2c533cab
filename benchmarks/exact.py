"""Each algorithm's gap to the proven optimum, on the formulas, over ten seeds.

python -m benchmarks.exact
"""

from pathlib import Path
from typing import Any

import numpy as np

from optimize.retiming.exact import exact_optimum
from optimize.retiming.search import search
from optimize.retiming.seeds import seed_candidates
from optimize.retiming.space import Space
from optimize.settings import SearchSettings
from scenarios.load import scenario_from_document
from scenarios.model import Scenario
from sim.control.controller import Controller
from sim.engines.formulas.model import FlowModel

ALGORITHMS = ("ga", "iga", "iga-plus")
SEEDS = 10


def case(trains: int, per_hour: list[int], capacity: int, **rules: Any) -> Scenario:
    """Ten minutes of steady demand, with `per_hour` boarding at each station."""
    document = {
        "period": {"start": "08:00", "end": "08:10", "drain_s": 900},
        "line": {"stations": list("ABCDE"[: len(per_hour)]), "run_s": 100, "dwell_s": 30},
        "rules": {"capacity": capacity, "dwell_min_s": 20, "dwell_max_s": 50, "headway_max_s": 300}
        | rules,
        "service": {"up": [8 * 3600 + 150 * (train + 1) for train in range(trains)]},
        "demand": {
            "counts": {"boardings": per_hour, "alightings": per_hour[::-1]},
            "down_scale": 0,
        },
    }
    return scenario_from_document(document, Path("exact.toml"))


CASES = {
    "3 trains, 3 stations, room for all": lambda: case(3, [1800, 2400, 1200], 1000),
    "3 trains, 3 stations, full trains": lambda: case(3, [1800, 2400, 1200], 90),
    "4 trains, 4 stations, a busy third": lambda: case(4, [600, 900, 3600, 1500], 130),
}


def main() -> None:
    print("| case | best starting plan | GA | IGA | IGA+ |\n|---|---|---|---|---|")
    for name, make in CASES.items():
        scenario = make()
        controller = Controller(scenario)
        space = Space(scenario, controller.normal)
        best_s = exact_optimum(scenario, space).total_s
        start_s = (
            FlowModel(scenario, space.plan).totals_s(space.knobs, seed_candidates(space)).min()
        )
        cells = [f"{start_s / best_s - 1:z.2%}"]
        for algorithm in ALGORITHMS:
            settings = SearchSettings.checked(
                algorithm=algorithm, oracle="analytic", training_replications=1
            )
            gaps = [
                search(controller, settings, seed).winner_score_s / best_s - 1
                for seed in range(SEEDS)
            ]
            cells.append(f"{np.median(gaps):z.2%} (worst {max(gaps):z.2%})")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
