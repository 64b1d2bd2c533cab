"""How the line ran before a plan was made again, part-way through an incident."""

from dataclasses import dataclass
from typing import Any

from scenarios.disruptions import Disruption


@dataclass(frozen=True)
class Past:
    """What `plan.csv` stores of the time before `until_s`, during which `policy` was in force."""

    until_s: float
    made_for: tuple[Disruption, ...]
    policy: Any  # a Policy, which only the dispatcher needs to understand
    before: "Past | None" = None


@dataclass(frozen=True, eq=False)
class History:
    """A plan keeps this so that it can be made again in a replication where other trains run late.

    `earlier` is the Operator under which the line ran until `Scenario.now_s`. It is not stored.
    """

    earlier: Any = None
    past: Past | None = None


NO_HISTORY = History()
