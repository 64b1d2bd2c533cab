"""What is needed to repeat a study: as a record, as a command, and as the head of its summary."""

import json
import shlex
from dataclasses import dataclass, field
from typing import Any

from reports.kit.flags import flag_for
from scenarios.model import Scenario

FORMAT = 1  # of `summary.json`


@dataclass(frozen=True, eq=False)
class Provenance:
    version: str
    source: str  # the scenario's path or bundled name, as given
    seed: int
    replications: int
    engine: str
    overrides: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # other flags given, by their names


def summary_header(
    command: str, scenario: Scenario, provenance: Provenance, notices: tuple[str, ...]
) -> dict[str, Any]:
    """The keys that every study's summary begins with."""
    return {
        "format": FORMAT,
        "command": command,
        "scenario": scenario.name,
        "accounting": scenario.accounting,
        **vars(provenance),
        "notices": list(notices),
    }


def repeat_command(command: str, provenance: Provenance) -> str:
    """The command line that gives the same results. An option that is a list repeats its flag."""
    words = ["turnback", command, provenance.source]
    for key, value in provenance.overrides.items():
        words += ["--set", f"{key}={_as_toml(value)}"]
    sampling = {key: getattr(provenance, key) for key in ("seed", "replications", "engine")}
    for key, given in (sampling | provenance.options).items():
        flag = flag_for(key)
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and value is not False:
                words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)
