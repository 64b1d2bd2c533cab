"""The keys of a scenario that a planner checks first, as forms."""

from typing import Any

from scenarios.clock import format_clock
from scenarios.disruptions import KINDS
from scenarios.incidents import keys_of
from scenarios.load import Source, locate, read_toml
from scenarios.overrides import apply_overrides
from scenarios.schema import DisruptionTable, ScenarioFile
from scenarios.validation import validate
from turnback.interactive.fields import Field, form_field
from turnback.studies.inputs import Overrides

_SECONDS = {"unit": "s"}
_ASSUMPTIONS: dict[str, dict[str, Any]] = {
    "rules.capacity": {"label": "Train capacity", "unit": "people"},
    "line.safe_crowd": {
        "label": "Safe crowd on a platform",
        "type": "number",
        "unit": "people",
        "hint": "Without it, no plan limits a crowd.",
    },
    "rules.spare_trains": {"label": "Spare trains"},
    "rules.departure_headway_s": {"label": "Minimum headway", **_SECONDS},
    "rules.reversal_s": {"label": "Time to reverse a train", **_SECONDS},
    "rules.detrain_s": {"label": "Time to empty a train", **_SECONDS},
    "rules.order_delay_s": {"label": "Delay until an order acts", **_SECONDS},
    "rules.tunnel_max_s": {"label": "Stranded between stations after", **_SECONDS},
    "rules.single_track_change_s": {"label": "Time to hand over a single track", **_SECONDS},
    "rules.wrong_line_factor": {"label": "Wrong-line running time", "unit": "factor"},
    "behaviour.heed_share": {"label": "Compliance rate", "unit": "0 to 1"},
    "behaviour.reroute_share": {"label": "Passengers who know another route", "unit": "0 to 1"},
    "measures.keep_back": {"label": "Staff can restrict boarding"},
    "measures.gates": {"label": "Staff can meter entries"},
    "line.turnbacks": {
        "label": "Stations with a crossover",
        "type": "stations",
        "hint": "Trains can always reverse at terminals and junctions.",
    },
}
ASSUMPTION_KEYS = frozenset({*_ASSUMPTIONS, "demand.scale"})
_KIND_TITLES = {
    "closure": "Section closed",
    "slow": "Slow running",
    "delay": "Train delayed",
    "station": "Station closed",
}
_INCIDENT_FIELDS: dict[str, dict[str, Any]] = {
    "from": {"label": "From", "type": "station"},
    "to": {"label": "To", "type": "station"},
    "at": {"label": "At", "type": "station"},
    "direction": {"label": "Direction"},
    "start": {"label": "Starts at", "type": "text"},
    "duration_s": {"label": "Expected length", "unit": "min", "per_unit": 60},
    "factor": {"label": "Runs take", "unit": "times as long", "default": 2},
    "walk_s": {"label": "Walk to the next station", "unit": "min", "per_unit": 60, "default": 600},
    "withdraw": {"label": "Then take the train out of service"},
}


def scenario_form(scenario: Source, overrides: Overrides = None) -> dict[str, Any]:
    """Return the scenario's `values` and `incidents`, and the forms that edit them.

    A field's `key` under `assumptions` is a key of `overrides`. The incidents, as a list, are the
    value of the key `disruption`. Raises InputError for bad input.
    """
    document = apply_overrides(read_toml(locate(scenario)), overrides or {})
    file = validate(ScenarioFile, document)
    places = {key: key.split(".") for key in sorted(ASSUMPTION_KEYS)}
    assumptions = []
    for key, more in _ASSUMPTIONS.items():
        table, name = places[key]
        assumptions.append(form_field(type(getattr(file, table)), name, **more) | {"key": key})
    return {
        "values": {key: getattr(getattr(file, at), name) for key, (at, name) in places.items()},
        "assumptions": assumptions,
        "incidents": [_incident(each) for each in sorted(file.disruption, key=lambda at: at.start)],
        "incident_kinds": [
            {"kind": kind, "title": _KIND_TITLES.get(kind, kind), "fields": _incident_fields(kind)}
            for kind in KINDS
        ],
    }


def _incident(table: DisruptionTable) -> dict[str, Any]:
    """Its end is given as a length, whichever way the file has it."""
    keys = table.model_dump(by_alias=True, exclude_defaults=True, exclude={"end", "response"})
    length_s = table.duration_s or (table.end or 0) - table.start
    return {"kind": table.kind, **keys, "start": format_clock(table.start), "duration_s": length_s}


def _incident_fields(kind: str) -> list[Field]:
    keys = {*keys_of(kind), "start", "duration_s"}
    keys |= set() if KINDS[kind].closes_station else {"direction"}
    return [
        form_field(DisruptionTable, key, **more)
        for key, more in _INCIDENT_FIELDS.items()
        if key in keys
    ]
