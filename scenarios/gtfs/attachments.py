"""Take the user's demand files into the scenario's folder, so that it stands alone."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from scenarios.demand.detect import demand_keys
from scenarios.gtfs.convert import ALIASES, NETWORK
from scenarios.tables.text import read_bytes

_SOURCE_KEYS = ("od", "counts", "passengers")


def demand_table(
    file: Path | None,
    options: Mapping[str, Any],
    taken: Collection[str],
    stations: Collection[str] = (),
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return the `[demand]` keys for a file and the user's own keys, and the files' copies.

    A copy keeps its file's name unless that is `taken`.
    """
    keys = dict(options) if file is None else demand_keys(file, options, stations)
    copies: dict[str, bytes] = {}

    def copy_of(path: Any) -> Any:
        if not isinstance(path, str):
            return path
        name, content = Path(path).name.lstrip("."), read_bytes(Path(path))
        while name.casefold() in taken or copies.get(name, content) != content:
            name = f"own-{name}"
        copies[name] = content
        return name

    keys |= {key: copy_of(keys[key]) for key in (*_SOURCE_KEYS, "exits", "network") if key in keys}
    own = keys.get("aliases", [])
    own = [copy_of(each) for each in (own if isinstance(own, list) else [own])]
    keys["aliases"] = [ALIASES, *own] if own else ALIASES
    keys.setdefault("network", NETWORK)
    return keys, copies
