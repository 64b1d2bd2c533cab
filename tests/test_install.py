"""The built wheel holds everything, and works away from the checkout."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("turnback", "reports", "optimize", "sim", "scenarios")


def test_the_wheel_is_whole_and_runs(tmp_path):
    pytest.importorskip("build", reason="building a wheel needs the dev extra")
    source, site = tmp_path / "source", tmp_path / "site"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    expected = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(site)

    command = [
        sys.executable,
        "-m",
        "turnback",
        "simulate",
        "starter",
        "--replications=1",
        "--json",
    ]
    assert json.loads(subprocess.check_output(command, cwd=site))["passengers"] > 20_000
    assert (site / "turnback-out" / "starter-simulate" / "report.html").exists()
