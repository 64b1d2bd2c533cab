"""From the `[[disruption]]` tables to what they mean on the line."""

from collections.abc import Iterator, Sequence

from scenarios.clock import check_order
from scenarios.disruptions import KINDS
from scenarios.errors import InputError
from scenarios.model import Disruption
from scenarios.schema import DisruptionTable
from scenarios.track import DIRECTIONS, Line


def keys_of(kind: str) -> tuple[str, ...]:
    """Return the keys that this kind takes, of those that not every kind does."""
    return (*KINDS[kind].needed_keys, *KINDS[kind].optional_keys)


def make_disruptions(tables: Sequence[DisruptionTable], line: Line) -> tuple[Disruption, ...]:
    """In order of their start."""
    made = (_disruption(table, key, line) for key, table in numbered("disruption", tables))
    return tuple(sorted(made, key=lambda each: each.start_s))


def numbered(name: str, tables: Sequence) -> Iterator[tuple]:
    """Give each table of a list with the key by which an error names it."""
    for number, table in enumerate(tables):
        yield name if len(tables) == 1 else f"{name}[{number}]", table


def _disruption(table: DisruptionTable, key: str, line: Line) -> Disruption:
    kind = KINDS[table.kind]
    _check_keys(table, key)
    if (table.end is None) == (table.duration_s is None):
        raise InputError(f"{key}.end: give either end or duration_s.")
    end_s = table.start + table.duration_s if table.duration_s else table.end or 0
    check_order(key, table.start, end_s)
    if "may_last_s" in table.model_fields_set and not table.may_last_s:
        raise InputError(
            f"{key}.may_last_s: the list is empty. List the durations, or just one if the end is "
            "certain. Remove the key for the usual spread."
        )
    direction = None if table.direction == "both" else DIRECTIONS.index(table.direction)
    if table.response == "single-track" and (not kind.closes_track or direction is None):
        raise InputError(
            f"{key}.response: single-track needs a closure of one track. Add direction = "
            '"up" or "down", or choose another response.'
        )
    if kind.closes_station and direction is not None:
        raise InputError(f"{key}.direction: a station closes both ways. Remove this key.")

    sections: tuple[int, ...] = ()
    if table.at is not None:
        low = high = line.index(table.at, f"{key}.at")
    else:
        ends = line.index(table.from_ or "", f"{key}.from"), line.index(table.to or "", f"{key}.to")
        low, high = sorted(ends)
        if low == high:
            raise InputError(
                f"{key}.to: the same as the first station. Name two different stations."
            )
        if not line.is_plain:
            sections = tuple(link // 2 for link in line.path(*ends))
    return kind(
        low,
        high,
        table.start,
        end_s,
        table.response,
        direction=direction,
        via=sections,
        factor=table.factor or 1,
        walk_s=table.walk_s or 0,
        withdraw=bool(table.withdraw),
        may_last_s=tuple(table.may_last_s),
        notice_s=table.notice_s,
    )


def _check_keys(table: DisruptionTable, key: str) -> None:
    of_some_kind = {name for kind in KINDS for name in keys_of(kind)}
    given = table.model_dump(by_alias=True, exclude_none=True).keys() & of_some_kind
    for name in sorted(given - set(keys_of(table.kind))):
        kinds = [kind for kind in KINDS if name in keys_of(kind)]
        raise InputError(
            f'{key}.{name}: kind = "{table.kind}" has no such key. Remove it, or set kind to '
            + " or ".join(f'"{kind}"' for kind in kinds)
            + "."
        )
    for name in KINDS[table.kind].needed_keys:
        if name not in given:
            raise InputError(f"{key}.{name}: missing. Add this key.")
