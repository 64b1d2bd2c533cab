"""Keep a user's own files from being imported in place of Turnback's modules, or of Python's.

This runs while the working folder may still be on `sys.path`, so it imports only what Python has
already loaded, which `pathlib` is not.
"""
# ruff: noqa: PTH118, PTH120, PTH121

import os
import sys
from importlib.util import find_spec

_PACKAGES = ("scenarios", "sim", "optimize", "reports")
_HOME = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))


def without_working_folder(folders: list[str]) -> list[str]:
    """Leave out the working folder, unless Turnback, Python or its libraries are kept there."""
    installed = [_HOME, os.path.dirname(os.__file__)]
    installed += [each for each in folders if each.endswith(("site-packages", "dist-packages"))]
    if any(_is_same(each, os.curdir) for each in installed):
        return list(folders)
    return [each for each in folders if not _is_same(each, os.curdir)]


def path_for_workers() -> list[str]:
    """Return a `sys.path` on which another process finds this same copy of Turnback."""
    folders = without_working_folder([each for each in sys.path if isinstance(each, str)])
    return folders if any(_is_same(each, _HOME) for each in folders) else [_HOME, *folders]


def leave_working_folder_if_command() -> None:
    """Take the working folder off `sys.path` if this process is `python -m turnback`.

    A user's own program that imports Turnback keeps its path.
    """
    if sys.argv[:1] == ["-m"] and len(sys.orig_argv) > len(sys.argv):  # Python is finding a module
        word = sys.orig_argv[-len(sys.argv)]
        module = word.partition("m")[2] if word.startswith("-") else word  # as in -mturnback
        if module.partition(".")[0] == "turnback":
            sys.path[:] = without_working_folder(sys.path)


def refuse_hidden_packages() -> None:
    """Raise an ImportError that names the file in the way, rather than fail oddly later."""
    for name in _PACKAGES:
        try:
            spec = find_spec(name)
        except ValueError:  # already imported, with no record of where from
            spec = None
        found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if not found or os.path.realpath(found) != os.path.join(_HOME, name, "__init__.py"):
            raise ImportError(
                f"{found or f'Another module called {name}'} hides Turnback's own {name!r} "
                "package. Rename it, or run from another folder."
            )


def _is_same(folder: str, other: str) -> bool:
    try:
        return os.path.samefile(folder or os.curdir, other)
    except (OSError, ValueError):
        return False
