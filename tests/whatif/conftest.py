import shutil
from pathlib import Path

import pytest


@pytest.fixture
def closure(tmp_path):
    """A, B, C, with B to C closed from 08:03 to 08:13. Its file works out 4,250 s of waiting.

    Seven passengers are held, so each further second adds 7 s. With no closure they wait 420 s for
    their trains and stand 30 s each at B: 630 s.
    """
    for name in ("closure.toml", "closure.csv"):
        shutil.copy(Path(__file__).parents[1] / "cases" / name, tmp_path)
    return tmp_path / "closure.toml"
