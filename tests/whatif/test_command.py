import json
import sys

import pandas as pd
import pytest

import turnback
from turnback.cli import main
from turnback.studies.whatif import job


@pytest.fixture
def command(closure, monkeypatch, capsys):
    """Runs in the folder of closure.toml, and returns what was printed."""
    monkeypatch.chdir(closure.parent)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["turnback", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


SWEEP = ("whatif", "closure.toml", "--vary", "disruption.end=08:13,08:14", "--no-report")


def test_a_sweep_and_its_repeat(command, tmp_path):
    out = tmp_path / "turnback-out" / "closure-whatif"
    printed = command(*SWEEP, "--json").out
    assert printed == (out / "summary.json").read_text()
    assert [case["total_s"] for case in json.loads(printed)["cases"]] == [4250, 4670]
    results = (out / "results.csv").read_bytes()
    table = pd.read_csv(out / "results.csv")
    assert table[["disruption.end", "total_s"]].values.tolist() == [
        ["08:13", 4250],
        ["08:14", 4670],
    ]
    again = command(*SWEEP)
    assert "2 of 2 cases were finished already" in again.err
    assert "08:14" in again.out
    assert (out / "results.csv").read_bytes() == results


def test_a_failed_case_gives_status_1_after_the_rest_are_written(command, tmp_path, monkeypatch):
    perform = job.perform

    def fail_the_base(each, bench):
        return perform(each, bench) if each.scenario.disruptions[0].end_s > 29_580 else 1 / 0

    monkeypatch.setattr(job, "perform", fail_the_base)
    printed = command(*SWEEP[:-1], "--out=out", status=1)
    assert "Case 1 (disruption.end=08:13) failed: ZeroDivisionError" in printed.err
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert table["status"].tolist() == ["failed", "done"]
    assert table["total_s"][1] == 4670
    assert table["total_s_diff"].isna().all()
    assert "ZeroDivisionError" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("arguments", [("whatif", "--thresholds"), ("playbook", "--no-optimize")])
def test_every_case_may_fail(command, tmp_path, monkeypatch, arguments):
    monkeypatch.setattr(job, "perform", lambda *_: 1 / 0)
    printed = command(*arguments, "closure.toml", "--out=out", "--workers=1", status=1)
    assert "results.csv says why" in printed.err
    assert set(pd.read_csv(tmp_path / "out" / "results.csv")["status"]) == {"failed"}


def test_a_study_file(command, tmp_path):
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies" / "late.toml").write_text(
        'scenario = "../closure.toml"\nreplications = 2\nseed = 4\noverrun_s = [60]\n'
        "[set]\nrules.capacity = 30\n"
        '[vary]\ndemand.station_scale.A = [1, 2]\n[variant.Usual]\n"rules.spare_trains" = 1\n'
    )
    summary = json.loads(
        command("whatif", "studies/late.toml", "--seed=0", "--json", "--no-report").out
    )
    assert (summary["seed"], summary["replications"]) == (0, 2)
    assert list(summary["vary"]) == ["variant", "demand.station_scale.A", "disruption.overrun_s"]
    assert [case["total_s"] for case in summary["cases"]] == [4250, 4670, 8500, 9340]
    study = turnback.run_study("studies/late.toml", vary={"demand.station_scale.A": [3]})
    assert study.results["total_s"].tolist() == [3 * 4250, 3 * 4670]


def test_three_ways_to_a_playbook(command, tmp_path):
    (tmp_path / "book.toml").write_text("optimize = false\n[playbook]\ndurations_s = [600]\n")
    ways = (
        ("playbook", "--minutes=10", "--no-optimize"),
        ("whatif", "--playbook=10", "--no-optimize"),
        ("whatif", "--study=book.toml"),
    )
    for way in ways:
        command(*way, "closure.toml", "--out=out", "--no-report")
        ranking = pd.read_csv(tmp_path / "out" / "playbook.csv")
        assert ranking["harm_s"].tolist() == [3620, 1620]
    plan = f"out/{ranking['plan_file'][0]}"
    assert "another --out" in command(*SWEEP, "--out=out", "--plan", plan, status=2).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "nothing varies"),
        (("--vary=demand.scale=1", "--vary=demand.scale=2"), "varied twice"),
        (("--overrun=1800",), "give minutes"),
        (("--overrun=15min",), "give minutes"),
        (("--playbook=10", "--vary=demand.scale=1"), "makes its own cases"),
        (("--playbook=10,10",), "given twice"),
        (("--playbook=0",), "give minutes, from 0.02"),
        (("--playbook=10", "--start=noon"), "not a time"),
        (("--overrun=1", "--start=08:00"), "disruption.at"),
        (("--overrun=1", "--store=closure.csv"), "another --store"),
        (("--study=closure.toml",), "this is a scenario"),
        (("--study=typo.toml",), "Did you mean 'replications'"),
        (("--study=missing.toml",), "missing.toml"),
    ],
)
def test_bad_input(command, tmp_path, arguments, words):
    (tmp_path / "typo.toml").write_text("replicatons = 3\n")
    assert words in command("whatif", "closure.toml", *arguments, status=2).err
    assert not (tmp_path / "turnback-out").exists()


def test_a_file_of_the_users_is_not_replaced(command, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert "not written by Turnback" in command(*SWEEP, "--out=.", status=2).err
    assert (tmp_path / "results.csv").read_text() == "mine"
