"""What the person at the page has asked for, at one step of their work."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from turnback import Brief, interactive


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class OrderRow(Record):
    """An `[[order]]` table of the brief. One that is switched off is kept, but not given."""

    keys: dict[str, Any]
    on: bool = True


class Advice(Record):
    """What a search said beside its orders. It holds only until something is changed."""

    review: list[str] = []
    changes: dict[str, list[str]] | None = None
    realtime: dict[str, Any] | None = None


class Case(Record):
    """All that decides a result."""

    source: str  # a bundled name, or a path that the server chose
    overrides: dict[str, Any] = {}
    orders: list[OrderRow] = []
    record: str = ""  # the brief that a search gave, which may hold more than orders
    advice: Advice | None = None

    @property
    def brief(self) -> Brief:
        given = [row.keys for row in self.orders if row.on]
        return interactive.write_orders(given, Brief(self.record) if self.record else None)

    def changed(self, **fields: Any) -> Self:
        return self.model_copy(update={"advice": None, **fields})

    def under(self, brief: Brief, advice: Advice | None = None) -> Self:
        orders = [OrderRow(keys=keys) for keys in interactive.read_orders(brief)]
        return self.changed(orders=orders, record=brief.text, advice=advice)

    def without_orders(self) -> Self:
        return self.changed(orders=[], record="")


class Step(Record):
    """What Undo goes back to."""

    case: Case
    baseline: Case
