"""Reports on branches and loops, and on incidents of every kind."""

import io
import json
import re
import zipfile

import pandas as pd
from hypothesis import given
from rich.console import Console

import turnback
from reports.study.chart_data import chart_data
from reports.study.files import study_files
from reports.study.terminal import print_findings
from tests.builders import networks, seeded

NOT_WORDS = re.compile(r"\b(nan|None|inf|undefined)\b|np\.|[{}]", re.IGNORECASE)


def printed(study):
    console = Console(file=io.StringIO(), width=200)
    print_findings(console, study._findings, verbose=True)
    return console.file.getvalue()


def page_text(page):
    return re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", " ", page.decode(), flags=re.DOTALL)


def check_words(scenario, text):
    assert not NOT_WORDS.search(text.replace(" none", ""))
    if {each.kind for each in scenario.disruptions} <= {"delay", "slow"}:
        assert not re.search(r"closed|closure|reopen", text, re.IGNORECASE)


@seeded(30)
@given(networks())
def test_the_tables_of_any_run_agree_with_its_totals(scenario):
    study = turnback.simulate(scenario, replications=1, engine="fast")
    files = study_files(study._findings, trace=True, report=False)
    check_words(scenario, printed(study) + files["orders.csv"].decode())
    json.dumps(chart_data(study._findings), allow_nan=False)
    totals, rides, calls = study.totals.iloc[0], study.rides, study.calls

    assert rides["passenger"].nunique() == totals["passengers"]
    outcomes = rides["outcome"].value_counts()
    assert outcomes.get("gave-up", 0) == totals["gave_up"]
    assert outcomes.get("unserved", 0) == totals["unserved"]
    waited_s = (rides["left_s"] - rides["joined_s"]).sum()
    assert abs(waited_s - totals["wt2_s"] - totals["wt3_s"]) < 0.01
    assert abs(study.stations["slow_s"].sum() - totals["slow_s"]) < 0.01
    taken = rides[rides["outcome"].isin(["train", "bus"])]
    for station, count in (("station", "boarded"), ("alighted_at", "alighted")):
        stops = calls[calls[count] > 0]
        assert (stops["stop"] == "stop").all()
        assert taken[station].value_counts().to_dict() == dict(
            stops.groupby("station")[count].sum()
        )

    assert study.orders["instruction"].str.endswith(".").all()
    with zipfile.ZipFile(io.BytesIO(files["gtfs.zip"])) as feed:
        stops, times = (pd.read_csv(feed.open(f"{name}.txt")) for name in ("stops", "stop_times"))
    assert not stops.duplicated(["stop_lat", "stop_lon"]).any()
    assert (times["trip_id"].value_counts() > 1).all()


@seeded(4)
@given(networks())
def test_any_run_reads_as_words_and_saves_whole(scenario):
    study = turnback.run(scenario, generations=1, population=6, replications=2)
    files = study_files(study._findings, trace=True)
    check_words(scenario, printed(study) + page_text(files["report.html"]))
