"""A brief as a caller holds it."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.control.record import Record
from sim.files.brief_file import read_brief, record_from_document


@dataclass(frozen=True)
class Brief:
    """Standing orders, which any `plan` argument accepts. `text` is what `brief.toml` holds."""

    text: str = field(repr=False)
    orders: tuple[str, ...] = ()  # as sentences, where a study made it
    # After planning again, the orders that are `new`, to `cancel`, and that `stand`.
    changes: dict[str, list[str]] | None = field(default=None, compare=False)


def load_brief(plan: object, scenario: Scenario) -> Record | None:
    """Return the brief's record, checked against the scenario, or None if this is no brief."""
    if isinstance(plan, Brief):
        try:
            return record_from_document(tomllib.loads(plan.text), scenario, "brief")
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"brief: not valid TOML: {error}. See a brief.toml of run.") from None
    if isinstance(plan, str | Path) and ".toml" in Path(str(plan).lower()).suffixes[-2:]:
        return read_brief(Path(plan), scenario)
    return None
