"""Check a scenario without running it."""

from typing import Any

from scenarios.demand.reading import FileNote
from sim.control.controller import Controller
from sim.control.evaluator import Evaluator
from sim.network.fleet import fleet_homes
from turnback.studies.inputs import Overrides, PlanLike, ScenarioLike, load
from turnback.studies.live import Live, Present, Realtime, earlier_of
from turnback.studies.notices import response_notices
from turnback.studies.size import refuse_too_large


def check(
    scenario: ScenarioLike,
    *,
    overrides: Overrides = None,
    plan: PlanLike | None = None,
    now: str | float | None = None,
    realtime: Realtime = None,
    realtime_header: str | None = None,
) -> dict[str, Any]:
    """Read every file and make the plan, and return the scenario's size and notices.

    `columns` says how each column of the demand's files was read. With `realtime` and `plan`,
    as in `run`, the key `realtime` says what became of each reported train. Raises InputError for
    bad input.
    """
    loaded = load(scenario, overrides)
    refuse_too_large(loaded)
    evaluator, live = Evaluator(loaded), Live(now, realtime, realtime_header)
    ran = earlier_of(plan, loaded)
    present = Present.after(ran, live, loaded, evaluator) if live else None
    return {
        "scenario": loaded.name,
        "stations": len(loaded.line.stations),
        "trips": len(loaded.trips),
        "vehicles": len(fleet_homes(loaded)),
        "passengers": loaded.demand.expected_passengers,
        "disruptions": len(loaded.disruptions),
        "short_turns": int(Controller(loaded, evaluator=evaluator).plan().is_turn.sum()),
        "columns": [
            column._asdict()
            for notice in loaded.notices
            if isinstance(notice, FileNote)
            for column in notice.columns
        ],
        "notices": [
            *loaded.notices,
            *response_notices(loaded),
            *(present.notices if present else ()),
        ],
        **({"realtime": present.trains.summary()} if present and present.trains else {}),
    }
