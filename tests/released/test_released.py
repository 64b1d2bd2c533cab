"""Scenarios, plans and results that a release stored give what they gave then.

`store.py` made the files of format 1, whose short-turn rule has since changed, so those plans are
replayed and not made again. `store_briefs.py` made the rest.
"""

import json
import shutil
import zipfile

import pandas as pd
import pytest

import turnback
from tests.released.measuring import (
    HERE,
    SAMPLING,
    TOTALS,
    figures,
    passengers_digest,
    sweep,
    unpack,
)

NAMED = sorted(path.parent.name for path in HERE.glob("*/scenario.toml"))
RANDOM = sorted(path.name for path in zipfile.Path(HERE / "random.zip").iterdir())
BRIEFED = sorted(path.name for path in zipfile.Path(HERE / "briefs.zip").iterdir())
SCENARIO = HERE / "several-closures" / "scenario.toml"


@pytest.fixture(scope="module", params=NAMED + RANDOM)
def case(request, tmp_path_factory):
    home, folder = HERE, tmp_path_factory.mktemp("released")
    if request.param in RANDOM:
        with zipfile.ZipFile(HERE / "random.zip") as archive:
            members = [name for name in archive.namelist() if name.startswith(f"{request.param}/")]
            archive.extractall(home := folder / "packed", members)
    return unpack(home / request.param, folder)


def expected(case):
    return json.loads((case / "expected.json").read_text())


def test_the_same_seed_gives_the_same_passengers(case):
    assert passengers_digest(case) == expected(case)["passengers"]


@pytest.mark.parametrize("engine", ["fast", "simpy"])
def test_the_normal_day_holding_and_stored_plans_give_the_same_totals(case, engine):
    runs = expected(case)["runs"]
    for run in runs[-1:] if (case.name, engine) == ("line5", "simpy") else runs:
        assert figures(case, run["way"], engine) == run["figures"], run["way"]


@pytest.mark.parametrize("name", BRIEFED)
def test_briefs_responses_and_plans_of_format_2_give_the_same_totals(name, tmp_path):
    with zipfile.ZipFile(HERE / "briefs.zip") as archive:
        archive.extractall(tmp_path, [at for at in archive.namelist() if at.startswith(f"{name}/")])
    file = tmp_path / name / "scenario.toml"
    if turnback.load(file).line.is_loop:  # nobody went the other way round when these were stored
        file.write_text(f"behaviour.reroute_share = 0\n{file.read_text()}")
    for run in expected(tmp_path / name)["runs"]:
        assert figures(tmp_path / name, run["way"], "fast") == run["figures"], run["way"]


@pytest.fixture(params=["results.zip", "results-4005ed5.zip"])
def results(request, tmp_path):
    shutil.unpack_archive(HERE / request.param, tmp_path)
    return tmp_path


def columns(folder):
    return {path.name: list(pd.read_csv(path)) for path in folder.glob("*.csv")}


def assert_columns_are_kept(before, folder):
    now = columns(folder)
    for name in before:
        assert set(before[name]) <= set(now[name]), name


def test_the_folder_of_a_run_replays_and_can_be_written_again(results):
    out = results / "run"
    stored, before = json.loads((out / "summary.json").read_text()), columns(out)
    replay = turnback.simulate(SCENARIO, plan=out, **SAMPLING).summary
    assert [replay[name] for name in TOTALS] == pytest.approx(
        [stored["plans"]["optimized"][name] for name in TOTALS], abs=1e-3
    )
    again = turnback.run(SCENARIO, **SAMPLING, population=4, generations=1)
    again.save(out, report=False)
    assert set(stored) <= set(again.summary)
    assert_columns_are_kept(before, out)


def test_a_what_if_resumes_on_its_old_store(results):
    out = results / "whatif"
    stored, kept = pd.read_csv(out / "results.csv"), set(out.glob(".turnback-store/*.npz"))
    amounts = stored.filter(regex="(?<!_diff)_low$").columns  # their intervals now stop at 0
    stored[amounts] = stored[amounts].clip(lower=0)
    sweep(SCENARIO, out).save(out, report=False)
    pd.testing.assert_frame_equal(pd.read_csv(out / "results.csv")[stored.columns], stored)
    assert len(kept) == 3
    assert all(path.exists() for path in kept)
