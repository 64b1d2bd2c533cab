"""The report in a browser."""

import json
import re

import pytest

import turnback
from tests.builders import small_line


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    study = turnback.run("starter", generations=2, replications=3)
    return study.save(tmp_path_factory.mktemp("run")) / "report.html"


def traces(page, chart):
    return page.evaluate(f"document.getElementById('{chart}').data.map((each) => each.name)")


def time_range(page):
    return page.evaluate("document.getElementById('train-chart').layout.xaxis.range")


def plot_area(page, chart):
    area = page.locator(f"#{chart} .nsewdrag").first
    area.evaluate("(element) => element.scrollIntoView({block: 'center'})")
    return area.bounding_box()


def test_the_numbers_are_those_of_the_summary(open_page, report):
    page, summary = open_page(report), json.loads(report.with_name("summary.json").read_text())
    best, saved = summary["plans"]["brief"], summary["brief"]["savings"]["hold"]
    after, before = (
        at["total_s"] / at["passengers"] / 60 for at in (best, summary["plans"]["hold"])
    )
    assert f"waits {after:.1f} min instead of {before:.1f} min" in page.inner_text("#saving")
    first_screen = page.inner_text("header") + page.inner_text(".first-screen")
    assert re.findall(r"[\d.]+%", first_screen) == [f"{saved['share']:.0%}"]
    box = page.locator(".first-screen").bounding_box()
    assert box["y"] + box["height"] < 768
    low, high = saved["share_ci95"]
    assert f"{low:.1%} to {high:.1%}" in page.text_content("#sure")
    assert page.evaluate("shown.plan") == "brief"
    assert page.locator("#to-do li").all_inner_texts() == summary["brief"]["orders"]
    assert f"{summary['savings']['brief']['share']:.1%} less" in page.inner_text("#regulation")
    for table, column, key in (("plans", 3, "total_s"), ("reasons", 6, "cut_off")):
        cells = page.locator(f"#{table} td:nth-child({column})").all()
        shown = [float(cell.get_attribute("data-value")) for cell in cells]
        assert shown == [plan[key] for plan in summary["plans"].values()]
    assert "within its safe limit of 3,000" in page.inner_text("#help")
    page.click("#tab-waiting")
    assert f"{best['delayed_15_min']:,.0f}" in page.inner_text("#plans .marked")
    assert f"causes {summary['harm']['total_s'] / 3600:,.0f} " in page.inner_text("#extra")
    assert f"{summary['normal']['total_s'] / 3600:,.0f}" in page.inner_text("#plans tfoot")
    titles = page.locator("#platforms-brief th button").all_inner_texts()
    assert titles[2] == "Delayed" and len(set(titles)) == len(titles)
    assert "." not in "".join(
        page.locator("#platforms-optimized td:nth-child(3)").all_inner_texts()
    )
    assert report.stat().st_size < 10e6


def test_a_crowd_over_its_limit_and_stuck_trains_are_on_the_first_screen(open_page, tmp_path):
    limit = {"line.safe_crowd": 900}
    study = turnback.simulate("starter", overrides=limit, response="hold", replications=1)
    page = open_page(study.save(tmp_path) / "report.html")
    assert "over its safe limit of 900" in page.inner_text("#help")
    assert "exceeds the safe limit" in page.inner_text(".warning")
    assert "Stranded between stations for over 5 min" in page.inner_text("#help")
    worst = study.stations.groupby("station")["delayed_15_min"].sum().idxmax()
    assert page.inner_text("#worst-stations td") == worst
    assert page.inner_text("h1").startswith(f"With no action, {worst}")
    assert page.locator("#stuck-hold tbody tr").count() == len(study.stuck_trains) > 0

    page.click("#tab-orders")
    page.click("#orders summary")
    page.fill("[data-filters=order-list]", "hold at market")
    shown = page.locator("#order-list tbody tr:visible").all_inner_texts()
    assert shown and all("Hold at Market" in each for each in shown)


def test_tabs_follow_the_keyboard_and_the_address_and_all_show_on_paper(open_page, report):
    page = open_page(report)

    def shown():
        return [each.get_attribute("id") for each in page.locator(".tab-panel:visible").all()]

    assert shown() == ["orders"]
    page.press("#tab-orders", "ArrowLeft")
    assert shown() == ["waiting"] and page.url.endswith("#waiting")
    page.evaluate("location.hash = 'loads'")
    page.wait_for_selector("#trains")
    assert shown() == ["trains"]
    page.emulate_media(media="print")
    assert shown() == ["orders", "stranded", "crowds", "trains", "waiting"]


def test_the_controls(open_page, report):
    page = open_page(report)
    assert {"Turning", "Cancelled", "Full"} <= set(traces(page, "train-chart"))
    page.click("#tab-trains")
    page.click("#trains [value=hold]")
    assert not {"Turning", "Cancelled"} & set(traces(page, "train-chart"))
    page.click("#tab-stranded")
    assert page.is_visible("#platforms-hold") and page.is_hidden("#platforms-optimized")
    page.click("#tab-trains")

    first_view, box = time_range(page), plot_area(page, "train-chart")
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 150, y + 100, steps=3)
    page.mouse.up()
    page.wait_for_function(
        "(start) => document.getElementById('train-chart').layout.xaxis.range[0] > start",
        arg=first_view[0],
    )
    zoomed = time_range(page)
    page.click("#trains [value=optimized]")
    assert time_range(page) == zoomed
    box = plot_area(page, "train-chart")
    page.mouse.dblclick(box["x"] + 20, box["y"] + 20)
    page.wait_for_function(
        "(start) => document.getElementById('train-chart').layout.xaxis.range[0] == start",
        arg=first_view[0],
    )

    page.click("#tab-crowds")
    assert page.input_value("#station") != "0"
    box = plot_area(page, "crowd-chart")
    page.mouse.move(box["x"] + 50, box["y"] + box["height"] - 5)
    page.wait_for_selector("#crowd-chart .hovertext")
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function("() => document.getElementById('station').value == '0'")


def test_a_phone_does_not_scroll_sideways_and_paper_gets_still_figures(open_page, report):
    page = open_page(report, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_visible("#trains img") and page.is_hidden("#train-chart")


def test_names_stay_text_and_a_train_tells_its_times(open_page, tmp_path):
    names = ["<img src=x onerror=alert()>", "</script><b>$x$ &amp;", "西直门"]
    scenario = small_line(names, [("08:01", names[0], names[2], 12)], name="<i>{{ 1 }}</i>")
    page = open_page(turnback.simulate(scenario, replications=1).save(tmp_path) / "report.html")
    assert "<i>{{ 1 }}</i>" in page.inner_text(".eyebrow")
    assert page.inner_text("#worst-stations td") == names[0]
    page.click("#tab-trains")
    assert page.locator("#train-chart .ytick").all_text_contents() == names
    page.evaluate("Plotly.Fx.hover('train-chart', [{curveNumber: 1, pointNumber: 0}])")
    assert page.locator("#train-chart .hovertext .line").all_text_contents() == [
        f"U1 (train V1) at {names[0]}",
        "Arrives 08:01:30, leaves 08:02:00",
        "Load 10 (100% full)",
        "Leaves 2 behind",
    ]


def test_a_line_without_passengers_shows_its_trains(open_page, tmp_path):
    study = turnback.run(small_line(), generations=1, replications=1)
    page = open_page(study.save(tmp_path) / "report.html")
    assert "no passengers" in page.inner_text("h1")
    assert traces(page, "train-chart") == ["Under 25% full"]
