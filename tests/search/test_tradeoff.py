"""Waiting against the largest crowd, and what is said when no plan keeps the limit."""

import json
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import turnback
from reports.study.words.over_limit import over_limit, sizing
from tests.reports.test_answer import printed
from tests.search.test_measures import funnel

QUICK = {"population": 20, "generations": 30, "replications": 1}


def command(*words):
    root = Path(turnback.__file__).parent.parent
    line = [sys.executable, "-m", "turnback", *map(str, words)]
    return subprocess.run(line, cwd=root, capture_output=True, text=True)


def test_the_curve_falls_and_each_point_replays(tmp_path):
    scenario = funnel(measures__gates=True, rules__tunnel_max_s=0)
    curve = turnback.tradeoff(scenario, points=4, generations=2, replications=1)
    points = curve.tables["points"]
    assert 2 <= len(points) <= 4
    assert (points.largest_crowd.diff()[1:] < 0).all()
    assert (points.total_s.diff()[2:] >= 0).all()
    assert points.keep_back_stations[0] == points.gate_stations[0] == 0
    # Some 120 people come while the line is shut, and four stations can share them.
    assert points.largest_crowd.iloc[0] > 80
    assert points.largest_crowd.iloc[-1] <= 50
    curve.save(tmp_path)
    assert b"data:image/svg" in (tmp_path / "report.html").read_bytes()
    for row in json.loads((tmp_path / "summary.json").read_text())["points"]:
        again = turnback.simulate(scenario, plan=tmp_path / row["plan"], replications=1).summary
        assert (again["total_s"], again["largest_crowd"]) == (row["total_s"], row["largest_crowd"])


def test_with_no_measure_the_curve_says_so():
    curve = turnback.tradeoff(funnel(measures__keep_back=False), generations=0, replications=1)
    assert not curve.tables["points"].keep_back_stations.any()
    assert "allows no crowd control" in curve.summary["notices"][-1]


def test_bad_input_is_refused(tmp_path):
    with pytest.raises(turnback.InputError, match="Add a \\[\\[disruption"):
        turnback.tradeoff(replace(funnel(), disruptions=()))
    done = command("tradeoff", "starter", "--points", 1, "--out", tmp_path)
    assert done.returncode == 2
    assert done.stderr == "Error: --points: 1 is not valid. Give 2 to 30.\n"


def test_a_limit_that_no_plan_keeps_is_said_first():
    # Fifty come to D at once, and nothing can stop them.
    listed = funnel().demand.listed
    burst = replace(
        listed,
        time_s=listed.time_s[-50:] * 0 + listed.time_s[60],
        origin=listed.origin[:50] * 0 + 3,
        destination=listed.destination[:50],
    )
    scenario = replace(funnel(limit=20), demand=replace(funnel().demand, listed=burst))
    study = turnback.run(scenario, **QUICK)
    assert (
        "No plan was found that keeps crowds within the safe limit. This plan has 50 people at D "
        "(towards E), where the limit is 20. This plan needs room for 50 people. Try entry "
        "metering (measures.gates) or a bus bridge."
    ) in printed(study, verbose=False)


def test_a_brief_over_the_limit_is_said_though_the_optimised_plan_is_not():
    findings = turnback.run(funnel(), **QUICK)._findings
    assert over_limit(findings) == sizing(findings) == ""
    results = findings.results | {"brief": findings.results["short-turn"]}
    results.pop("hold")
    said = over_limit(replace(findings, results=results, recommended="brief"))
    assert said.startswith("With this plan, the crowd exceeds the safe limit: ")
    assert "where the limit is 70. With the optimised timetable, it stays within" in said


def test_the_command_that_sizes_a_bus_bridge_runs(tmp_path):
    few = {"population": 4, "generations": 1, "replications": 1}
    study = turnback.optimize("starter", overrides={"line.safe_crowd": 200}, **few)
    words = shlex.split(sizing(study._findings).split(": turnback ")[1])
    done = command(*words, "--generations", 0, "--workers", 1, "--no-report", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "bus.buses" in done.stdout
