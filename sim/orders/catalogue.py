"""The kinds of order, by their name in `brief.toml`."""

from importlib import import_module
from inspect import getmembers, isclass
from pkgutil import iter_modules

from sim.orders import kinds
from sim.orders.order import Order, Orders


def _find_kinds() -> dict[str, type[Order]]:
    modules = (import_module(at.name) for at in iter_modules(kinds.__path__, f"{kinds.__name__}."))
    return {
        each.do: each
        for module in modules
        for _, each in getmembers(module, isclass)
        if issubclass(each, Order) and each.__module__ == module.__name__
    }


ORDER_KINDS = dict(sorted(_find_kinds().items(), key=lambda each: (each[1].urgency, each[0])))


def in_reading_order(orders: Orders) -> Orders:
    """Sort the orders by incident, and then with the most urgent first."""
    return tuple(
        sorted(orders, key=lambda each: (each.incident, each.urgency, each.do, repr(each)))
    )
