import json
import shlex
import subprocess
import sys

import pytest

import turnback

ODD = "=<img src=x onerror=alert(1)> $a_b$ 东单"


def test_the_page_of_a_sweep(closure, tmp_path, open_page):
    """Ten times the passengers of closure.toml: 42,500 s, and 70 s for each further second."""
    study = turnback.whatif(
        closure,
        {"demand.scale": [10, 30]},
        overrun_s=[1800],
        overrides={"rules.capacity": 100, "demand.scale": 10, "name": ODD},
        replications=2,
    )
    page = open_page(study.save(tmp_path / "out") / "report.html", width=390)
    assert page.inner_text("[data-key=base]") == "11.8"
    assert ODD in page.inner_text(".eyebrow")
    waiting = page.locator("#cases-table tbody tr:nth-child(2) td").nth(3)
    assert float(waiting.get_attribute("data-value")) == 42_500 + 70 * 1800
    assert page.inner_text("#thresholds-table tbody tr").split()[1:3] == ["A", "up"]
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.click("[data-group=along] button:last-child")
    assert "overrun_s" in page.locator("#curves img:visible").get_attribute("alt")

    command = shlex.split(page.inner_text("footer code"))
    again = subprocess.run(
        [sys.executable, "-m", *command, "--json", "--no-report"], cwd=tmp_path, capture_output=True
    )
    assert json.loads(again.stdout)["cases"] == study.summary["cases"]


def test_the_page_of_a_playbook(closure, tmp_path, open_page):
    closure.write_text(closure.read_text().replace('"B"', f'"{ODD}"'), encoding="utf-8")
    study = turnback.playbook(closure, [300, 600], optimize=False, replications=1)
    page = open_page(study.save(tmp_path / "out") / "report.html")
    assert page.inner_text("h1").startswith(f"Closing {ODD} to C causes the most extra waiting")
    for button, harm_s in (("last", 3620), ("first", 1520)):
        page.click(f"[data-group=duration] button:{button}-child")
        cells = page.locator("#ranking table:visible tbody tr:first-child td")
        assert float(cells.nth(3).get_attribute("data-value")) == harm_s
        assert (tmp_path / "out" / cells.last.inner_text()).is_file()
    assert f"'{ODD}" in (tmp_path / "out" / "playbook.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        {"vary": {"line.stations": [["A", "B", "C"], ["C", "B", "A"]], "response": ["hold"]}},
        {"variants": {ODD: {"demand.scale": 0}}, "vary": {"disruption.at": ["08:04"]}},
    ],
)
def test_odd_grids_can_be_shown(closure, tmp_path, capsys, arguments):
    study = turnback.whatif(closure, **arguments, replications=1)
    figures = study.save(tmp_path / "out").glob("figures/curves-1.*")
    assert {each.suffix for each in figures} == {".svg", ".png"}
    study.show()
    assert "The base case has 1.2 passenger-hours" in capsys.readouterr().out
