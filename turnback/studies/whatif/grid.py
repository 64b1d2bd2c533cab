"""List the cases of a study, which are every combination of the values of its axes."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scenarios.errors import InputError
from scenarios.overrides import apply_overrides
from turnback.studies.whatif.values import MAX_CASES, Label, label_of, parse_values, refuse_too_many


@dataclass(frozen=True)
class Axis:
    """An axis is one thing that varies. For each label, `changes` has the keys that it sets."""

    key: str
    labels: list[Label]
    changes: list[dict[str, Any]]


@dataclass(frozen=True)
class Case:
    labels: dict[str, Label]  # by axis; empty for a base case that is not on the grid
    overrides: dict[str, Any]

    def __str__(self) -> str:
        named = ", ".join(f"{key}={label}" for key, label in self.labels.items())
        return f"case {named}" if named else "the base case"


def key_axis(key: str, values: Any) -> Axis:
    """`values` is any collection, or text as `--vary` takes it."""
    if isinstance(values, str):
        values = parse_values(values, key)
    if isinstance(values, Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key}: give a list of the values to try, like [0.8, 1, 1.2].")
    if isinstance(values, set | frozenset):  # their order differs from one process to the next
        values = sorted(values, key=lambda value: (isinstance(value, str), value))
    listed = list(itertools.islice(values, MAX_CASES + 1))
    refuse_too_many(len(listed), key)
    if not listed:
        raise InputError(f"{key}: no values to try. Give at least one.")
    plain = apply_overrides({}, {"values": listed})["values"]  # NumPy's types become Python's
    labels = [_place_label(each) if key.endswith(".place") else label_of(each) for each in plain]
    return Axis(key, labels, [{key: value} for value in plain])


def _place_label(ends: Any) -> Label:
    return " – ".join(map(str, ends)) if isinstance(ends, list) else label_of(ends)


def variant_axis(variants: Mapping[str, Mapping[str, Any]]) -> Axis:
    """Return named sets of changes, for keys that move together."""
    if not (
        isinstance(variants, Mapping) and all(isinstance(v, Mapping) for v in variants.values())
    ):
        raise InputError('variants: map names to changes, like {"busy": {"demand.scale": 1.2}}.')
    return Axis("variant", list(map(str, variants)), [dict(each) for each in variants.values()])


def grid_cases(axes: Sequence[Axis], overrides: Mapping[str, Any]) -> list[Case]:
    """The last axis changes fastest. Raises InputError at once for a grid past the limit."""
    sizes = [len(axis.labels) for axis in axes]
    refuse_too_many(math.prod(sizes), f"vary ({' × '.join(map(str, sizes))})")
    _refuse_shared_keys(axes)
    cases = []
    for point in itertools.product(*map(range, sizes)):
        chosen = list(zip(axes, point, strict=True))
        changes = {key: value for axis, at in chosen for key, value in axis.changes[at].items()}
        labels = {axis.key: axis.labels[at] for axis, at in chosen}
        # A later key can displace an earlier one, so the varied ones come last.
        fixed = {key: value for key, value in overrides.items() if key not in changes}
        cases.append(Case(labels, fixed | changes))
    return cases


def _refuse_shared_keys(axes: Sequence[Axis]) -> None:
    seen: set[str] = set()
    for axis in axes:
        keys = {key for changes in axis.changes for key in changes}
        if shared := sorted(keys & seen):
            raise InputError(f"{shared[0]}: it is varied twice. Give all its values in one place.")
        seen |= keys
