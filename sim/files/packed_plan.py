"""A `plan.csv` packed into a few lines of text, so that a `brief.toml` can carry it along."""

import base64
import csv
import io
import zlib

from scenarios.errors import InputError
from scenarios.model import Scenario
from sim.files.plan_file import plan_from_records, plan_rows
from sim.plan.plan import Plan

_MOST_BYTES = 200_000_000
_FOR_PEOPLE = ("trip", "arrival_s", "departure_s")


def pack_plan(scenario: Scenario, plan: Plan) -> str:
    rows, text = plan_rows(scenario, plan), io.StringIO()
    columns = [name for name in rows[0] if name not in _FOR_PEOPLE]
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return base64.encodebytes(zlib.compress(text.getvalue().encode(), 9)).decode()


def unpack_plan(packed: str, scenario: Scenario, source: str) -> Plan:
    """Undo `pack_plan`. Raises InputError if the text is damaged, or is for another line."""
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(base64.b64decode(packed), _MOST_BYTES).decode()
        rows = list(csv.DictReader(io.StringIO(text, newline=""), restval=""))
        if unpacker.eof:
            return plan_from_records(list(enumerate(rows, 2)), scenario, source)
    except InputError:
        raise
    except (ValueError, KeyError, zlib.error, csv.Error):
        pass
    raise InputError(f"{source}: the packed text is damaged. Copy it from the original file.")
