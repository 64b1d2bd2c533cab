"""What the person at the page has asked for, at one step of their work."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from turnback import Brief, interactive


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class OrderRow(Record):
    """An `[[order]]` table of the brief, with a switch that withdraws the order but keeps it."""

    keys: dict[str, Any]
    on: bool = True


class Advice(Record):
    """What a search said beside its orders. It holds for those orders and that scenario."""

    review: list[str] = []
    feed_notices: list[str] = []
    changes: dict[str, list[str]] | None = None
    realtime: dict[str, Any] | None = None


class Case(Record):
    """All that decides a result."""

    source: str  # a bundled name, or a path that the server chose
    overrides: dict[str, Any] = {}
    orders: list[OrderRow] = []
    record: str = ""  # the brief that a search gave, which may hold more than orders
    found_for: dict[str, Any] = {}  # the overrides of that search
    advice: Advice | None = None
    import_notices: list[str] = []

    @property
    def brief(self) -> Brief:
        tables = [table for row in self.orders if (table := self.table_of(row))]
        return interactive.write_orders(tables, Brief(self.record) if self.record else None)

    def table_of(self, row: OrderRow) -> dict[str, Any] | None:
        """Return the order as the brief has it. A switch does not change the past."""
        return row.keys if row.on else interactive.withdrawn(row.keys, Brief(self.record))

    @property
    def planned_again_at(self) -> str | None:
        return interactive.planned_again_at(Brief(self.record))

    def changed(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)

    def under(self, brief: Brief, advice: Advice | None = None) -> Self:
        orders = [OrderRow(keys=keys) for keys in interactive.read_orders(brief)]
        return self.changed(
            orders=orders, record=brief.text, found_for=self.overrides, advice=advice
        )

    def without_orders(self) -> Self:
        return self.changed(orders=[], record="", advice=None)


class Step(Record):
    """What Undo goes back to."""

    case: Case
    pinned: Case | None = None

    @property
    def baseline(self) -> Case:
        """Unless a result is pinned, the baseline is no action in the present scenario."""
        return self.pinned or self.case.without_orders()
