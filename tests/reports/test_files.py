"""The files of a study."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from hypothesis import given

import turnback
from reports.study.files import file_names, study_files
from tests.builders import CASES, scenarios, seeded, small_line

NAMES = ["=1+1", "<b>$x^$</b> & 西直门", "@C"]
REFERENCE = Path(__file__).parents[2] / "docs" / "reference" / "outputs.md"


@pytest.fixture(scope="module")
def findings():
    scenario = small_line(
        NAMES,
        passengers=[("08:01", NAMES[0], NAMES[2], 12)],
        closures=[(NAMES[1], NAMES[2], "08:03", "08:13", "hold")],
        service__up=["08:02", "08:04"],
        line__safe_crowd=5,
    )
    return turnback.run(scenario, generations=1, population=4, replications=2)._findings


@pytest.fixture(scope="module")
def files(findings):
    return study_files(findings, trace=True)


def test_every_file_is_announced_and_the_report_can_be_left_out(findings, files):
    feeds = {"trip-updates.pb", "alerts.pb"}  # only for a line that was imported from GTFS
    assert set(files) | feeds == set(file_names("run", trace=True))
    assert set(study_files(findings, report=False)) | feeds == set(file_names("run", report=False))


def test_the_same_findings_give_the_same_bytes(findings, files):
    assert study_files(findings, trace=True) == files


def test_every_file_and_column_is_documented(files):
    documented = set(re.findall(r"`([^`\n]+)`", REFERENCE.read_text(encoding="utf-8")))
    for name, content in files.items():
        assert Path(name).stem in documented or name in documented
        if name.endswith(".csv"):
            columns = content.decode().partition("\n")[0].split(",")
            assert {re.sub("_(low|high)$", "", each) for each in columns} <= documented, name


def test_the_workbook_has_minutes_and_no_formula(files):
    book = openpyxl.load_workbook(io.BytesIO(files["stations.xlsx"]))
    assert book.sheetnames == [
        *("Optimised", "Brief", "Short-turn", "Hold", "Brief by station", "Orders", "About")
    ]
    assert not [
        cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"
    ]
    first = dict(zip(*list(book["Hold"].values)[:2], strict=True))
    assert first["Station"] == "=1+1"
    assert first["Left behind (times)"] == 2
    assert first["Mean wait (min)"] == pytest.approx((10 * 1 + 2 * 3) / 12)
    assert first["Peak at"].total_seconds() == pytest.approx(8 * 3600 + 60)


def test_names_stay_text_in_figures_and_csv(files):
    for figure in ("time-distance", "crowd", "loads"):
        assert set(NAMES) <= set(ElementTree.fromstring(files[f"figures/{figure}.svg"]).itertext())
    assert set(pd.read_csv(io.BytesIO(files["orders.csv"]))["origin"]) == {"'=1+1"}


def test_a_second_run_removes_a_figure_that_no_longer_applies(tmp_path):
    turnback.simulate(CASES / "full-train.toml", replications=1).save(tmp_path)
    assert (tmp_path / "figures" / "stranded.png").read_bytes().startswith(b"\x89PNG")
    turnback.simulate(small_line(), replications=1).save(tmp_path)
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {"time-distance"}


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@seeded(3)
@given(scenarios())
def test_any_scenario_gets_a_report(scenario):
    files = study_files(turnback.simulate(scenario, replications=1)._findings)
    text = files["report.html"].decode().partition("<script")[0]
    assert "The line is closed between" in text
    assert not re.search(r"[\s>](nan|None|inf)\b", text)
