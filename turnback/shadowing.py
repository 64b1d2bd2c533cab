"""Our packages have plain names, which a user's own files can hide."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("scenarios", "sim", "optimize", "reports")


def refuse_hidden_packages() -> None:
    """Raises ImportError that names the file in the way, rather than failing oddly later."""
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        try:
            spec = find_spec(name)
        except ValueError:  # already imported, with no record of where from
            spec = None
        found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if not found or Path(found).resolve() != home / name / "__init__.py":
            raise ImportError(
                f"{found or f'Another module called {name}'} hides Turnback's own {name!r} "
                "package. Rename it, or run from another folder."
            )
