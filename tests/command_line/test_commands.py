"""The command line, as a user's shell runs it."""

import json
import signal
import subprocess
import sys

import pandas as pd
import pytest

from tests.builders import CASES

COMMAND = [sys.executable, "-m", "turnback"]


@pytest.fixture
def turnback(tmp_path):
    def run(*arguments, status=0):
        done = subprocess.run(
            [*COMMAND, *map(str, arguments)], cwd=tmp_path, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


def test_from_init_to_a_report_and_a_replay(turnback, tmp_path):
    turnback("init", "mine")
    assert "ready to run" in turnback("check", "mine").stdout
    printed = turnback("run", "mine", "--generations=3", "--replications=3", "--json").stdout
    out = tmp_path / "turnback-out" / "mine-run"
    assert printed == (out / "summary.json").read_text()
    plans = json.loads(printed)["plans"]
    assert plans["hold"]["total_s"] > plans["short-turn"]["total_s"] > plans["optimized"]["total_s"]
    assert (out / "report.html").exists()
    replay = turnback(
        "simulate", "mine", "--plan", out / "plan.csv", "--replications=3", "--json", "--no-report"
    )
    assert json.loads(replay.stdout)["total_s"] == plans["optimized"]["total_s"]


def test_the_files_of_a_simulation(turnback, tmp_path):
    turnback("simulate", CASES / "unserved.toml", "--trace", "--out=out", "--no-report")
    out = tmp_path / "out"

    def first_columns(name, count):
        return [",".join(row.split(",")[:count]) for row in (out / name).read_text().splitlines()]

    calls = first_columns("calls.csv", 10)
    assert calls[:2] == [
        "trip,vehicle,direction,station,arrival_s,departure_s,alighted,boarded,left_behind,load",
        "U1,V1,up,A,28890,28920,0,10,2,10",
    ]
    rides = first_columns("rides.csv", 8)
    assert rides[0] == "passenger,origin,destination,station,direction,joined_s,trip,alighted_at"
    assert (rides[1], rides[12]) == ("1,A,B,A,up,28860,U1,B", "12,A,B,A,up,28860,,")
    assert pd.read_csv(out / "stations.csv").iloc[0, :5].tolist() == ["A", "up", 2, 0, 12]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["simulate", "starter", "--set", "rules.capacity=nan"], "rules.capacity"),
        (["simulate", "starter", "--set", "capacity"], "table.key=value"),
        (["simulate", "starter", "--replications", "0"], "replications"),
        (["simulate", "starter", "--seed", "-1"], "seed"),
        (["simulate", "starter", "--plan", "absent.csv"], "absent.csv"),
        (["simulate", "starter", "--engine", "steam"], "--engine"),
        (["optimize", "starter", "--population", "1"], "population"),
        (["check", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(turnback, tmp_path, arguments, named):
    done = turnback(*arguments, status=2)
    assert named in done.stderr
    assert not done.stdout
    assert not list(tmp_path.iterdir())


def test_a_users_file_is_never_overwritten(turnback, tmp_path):
    for name in ("stations.csv", "scenario.toml"):
        (tmp_path / name).write_text("mine")
    assert "stations.csv" in turnback("simulate", "starter", "--out=.", status=2).stderr
    assert "scenario.toml" in turnback("init", ".", status=2).stderr
    assert {path.read_text() for path in tmp_path.iterdir()} == {"mine"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_during_a_search_still_writes_a_plan(tmp_path):
    # The interrupt comes from inside the search, so that the test depends on no timing.
    script = (
        "import os; from optimize.retiming.tracker import Tracker; from turnback.cli import main\n"
        f"Tracker._log = lambda *_: os.kill(os.getpid(), {signal.SIGINT:d}); main()"
    )
    arguments = ["optimize", "starter", "--generations=99999", "--out=out", "--json", "--no-report"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=tmp_path, capture_output=True, check=True
    )
    assert json.loads(done.stdout)["search"]["stopped_by"] == "interrupted"
    assert (tmp_path / "out" / "plan.csv").exists()


def test_help_loads_nothing_heavy():
    script = "import sys, turnback.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "numba", "matplotlib", "pydantic", "simpy"} & set(loaded)


@pytest.mark.parametrize("name", ["sim", "optimize"])
def test_a_users_module_that_hides_ours_is_named(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("print('mine')")
    done = subprocess.run(
        [sys.executable, "-c", "import turnback"], cwd=tmp_path, capture_output=True, text=True
    )
    assert f"{name}.py hides Turnback's own '{name}' package" in done.stderr
    assert not done.stdout


def test_a_users_folders_of_data_hide_nothing(tmp_path):
    for name in ("scenarios", "reports"):
        (tmp_path / name).mkdir()
    line = [sys.executable, "-c", "import turnback; print(turnback.check('starter')['stations'])"]
    assert subprocess.check_output(line, cwd=tmp_path, text=True).strip() == "8"


def test_an_error_names_the_option_that_was_typed(turnback):
    said = turnback("run", "starter", "--time-limit=-1", status=2).stderr
    assert "Error: --time-limit: -1 is not valid." in said
    said = turnback("simulate", "starter", "--set=rules.capacity=0", status=2).stderr
    assert "rules.capacity: 0 is not valid." in said
