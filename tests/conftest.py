from importlib import import_module
from pkgutil import walk_packages

import pytest

from optimize.briefs import search
from tests.browser import chromium, open_page
from tests.builders import IS_LONG
from turnback.studies.process import collect_less_often

__all__ = ["chromium", "open_page"]
_SHORT_SEARCH = 300  # plans played, where the product allows 1,500 to 2,500


def pytest_configure(config):
    collect_less_often()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Most tests need some response plan, and not the best. Those marked `full_search` get that."""
    with pytest.MonkeyPatch.context() as patch:
        if not (IS_LONG or item.get_closest_marker("full_search")):
            patch.setattr(search, "_MOST_WORK", _SHORT_SEARCH)
        return (yield)


def pytest_collection_finish(session):
    """Hypothesis draws on the constants of every module of ours that is loaded.

    With all loaded, a seeded test gets the same examples whichever tests ran before it.
    """
    if any(item.get_closest_marker("hypothesis") for item in session.items):
        for package in ("scenarios", "sim", "optimize", "reports", "turnback"):
            for module in walk_packages(import_module(package).__path__, f"{package}."):
                if not module.name.endswith("__main__"):
                    import_module(module.name)
