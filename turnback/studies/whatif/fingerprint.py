"""Make the digests that key the store. Equal inputs give equal keys in any process."""

import hashlib
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

import turnback
from scenarios.model import PlannedTrip, Scenario

_PACKAGES = ("scenarios", "sim", "optimize", "reports", "turnback")


def digest(*values: Any) -> str:
    hasher = hashlib.sha256()
    _feed(hasher, values)
    return hasher.hexdigest()


def scenario_digest(scenario: Scenario) -> str:
    """Return a digest of all that bears on a result, which its name and notices do not."""
    return digest(replace(scenario, name="", notices=()))


@cache
def code_digest() -> str:
    """Return a digest of the installed source, so that a change to it never goes unseen."""
    home = Path(turnback.__file__).parent.parent
    sources = {
        path.relative_to(home).as_posix(): path.read_bytes().replace(b"\r\n", b"\n")
        for package in _PACKAGES
        for path in (home / package).rglob("*.py")
        if not any(part.startswith(".") for part in path.relative_to(home).parts)
    }
    return digest(turnback.__version__, sources)


def _feed(hasher: Any, value: Any) -> None:
    if isinstance(value, np.ndarray):
        hasher.update(f"array {value.dtype.str} {value.shape};".encode())
        hasher.update(np.ascontiguousarray(value))
    elif isinstance(value, bytes):
        hasher.update(b"bytes %d;" % len(value) + value)
    elif isinstance(value, PlannedTrip):  # there are many, so their times go in at once
        times_s = np.array([value.arrival_s, value.departure_s], float)
        _feed(hasher, [*(vars(value) | {"arrival_s": times_s, "departure_s": None}).values()])
    elif isinstance(value, BaseModel):
        _feed(hasher, dict(value))
    elif is_dataclass(value):
        _feed(hasher, type(value).__name__)
        _feed(
            hasher,
            {field.name: getattr(value, field.name) for field in fields(value) if field.compare},
        )
    elif isinstance(value, dict | frozenset):
        _feed(hasher, sorted(value.items() if isinstance(value, dict) else value))
    elif isinstance(value, list | tuple):
        hasher.update(b"list %d;" % len(value))
        for item in value:
            _feed(hasher, item)
    elif isinstance(value, float | np.floating):  # 90.0 is the same input as 90
        hasher.update(f"{int(value) if value.is_integer() else float(value)!r};".encode())
    else:
        hasher.update(f"{int(value) if isinstance(value, np.integer) else value!r};".encode())
