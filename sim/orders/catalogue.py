"""The kinds of order, by their name in `brief.toml`."""

from importlib import import_module
from inspect import getmembers, isclass
from pkgutil import iter_modules

from sim.orders import kinds
from sim.orders.order import Order


def _find_kinds() -> dict[str, type[Order]]:
    modules = (import_module(at.name) for at in iter_modules(kinds.__path__, f"{kinds.__name__}."))
    return {
        each.do: each
        for module in modules
        for _, each in getmembers(module, isclass)
        if issubclass(each, Order) and each.__module__ == module.__name__
    }


ORDER_KINDS = dict(sorted(_find_kinds().items()))
