"""A compiled function is reused only while all that it depends on is unchanged."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import caching

from sim.compiling.decorators import compiled, lean
from sim.compiling.kernel_cache import KernelCache

ROOT = Path(__file__).parents[2]
SOURCES = {
    "__init__.py": "",
    "units.py": "SCALE = 10\n",
    "parts.py": (
        "from sim.compiling.decorators import inlined\nfrom .units import SCALE\n"
        "@inlined\ndef scaled(x):\n    return SCALE * x\n"
    ),
    "layout.py": "from collections import namedtuple\nPair = namedtuple('Pair', 'tens ones')\n",
    "kernel.py": (
        "from sim.compiling.decorators import compiled\nfrom toy.parts import scaled\n"
        "@compiled\ndef total(pair):\n    return scaled(pair.tens) + pair.ones\n"
    ),
}
PROGRAM = """
{first}
from toy.kernel import total
from toy.layout import Pair
{before}
print(total(Pair(tens=4, ones=2)), len(total.stats.cache_hits))
"""


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "toy" / name).write_text(text)
    return tmp_path / "toy"


def run(toy, before="", first=""):
    """The result in a new process, and whether it came from the cache."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", PROGRAM.format(before=before, first=first)]
    result, hits = subprocess.check_output(command, cwd=toy.parent, env=environment).split()
    return int(result), hits == b"1"


def kept(toy):
    return list((toy / "__pycache__").iterdir())


def test_a_change_in_any_file_that_matters_compiles_afresh(toy):
    assert run(toy) == (42, False)
    (toy / "unrelated.py").write_text("SCALE = 0\n")
    assert run(toy) == (42, True)
    (toy / "layout.py").write_text(SOURCES["layout.py"].replace("tens ones", "ones tens"))
    assert run(toy) == (42, False)
    for leftover in ("kernel.total-3.py311.nbi", "renamed.0.total.0.kernel"):
        (toy / "__pycache__" / leftover).touch()
    (toy / "units.py").write_text("SCALE = 100\n")
    assert run(toy) == (402, False)
    assert len(kept(toy)) == 1


def test_a_damaged_file_is_replaced(toy):
    run(toy)
    (file,) = kept(toy)
    whole = file.read_bytes()
    for damaged in (b"", whole[:2000] + bytes(500) + whole[2500:]):
        file.write_bytes(damaged)
        assert run(toy) == (42, False)
    assert run(toy) == (42, True)


def test_a_cache_that_cannot_be_written_only_costs_time(toy):
    block = "import os; os.rmdir('toy/__pycache__'); open('toy/__pycache__', 'w').close()"
    assert run(toy, before=block) == (42, False)


def test_without_the_private_parts_the_public_cache_serves_and_is_never_stale(toy):
    gone = (
        "import numba.experimental.function_type  # Numba itself still needs what is deleted\n"
        "del numba.core.caching.FunctionCache, numba.core.cpu.CPUTargetOptions"
    )
    assert run(toy, first=gone) == (42, False)
    assert {file.suffix for file in kept(toy)} == {".nbi", ".nbc"}
    assert run(toy, first=gone) == (42, True)
    (toy / "units.py").write_text("SCALE = 100\n")
    assert run(toy, first=gone) == (402, False)


def test_a_private_part_that_works_in_another_way_is_not_used(monkeypatch):
    def double(number):
        return 2 * number

    assert isinstance(compiled(double)._cache, KernelCache)
    assert lean(double).targetoptions["_nrt"] is False
    monkeypatch.setattr(caching.IndexDataCacheFile, "load", lambda files, key, more: None)
    assert type(compiled(double)._cache) is caching.FunctionCache
