"""Whole journeys through the page in Chromium, with nothing logged and nothing fetched outside."""

import json
import re
import shlex
import tomllib
import zipfile

import pytest
from typer.testing import CliRunner

import turnback
from tests.web.serving import LOOP, MARKUP, branched_files, serving
from turnback.cli.app import app

expect = pytest.importorskip("playwright.sync_api", reason="page tests need playwright").expect
PATIENCE_MS = 300_000  # a first run compiles


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    positions = folder / "positions.csv"
    positions.write_text("train,station,direction,status\n1,Btown,up,at\n")
    with serving(folder / "workspace", {"realtime": positions}) as client:
        yield client


@pytest.fixture
def page(chromium, client):
    faults, origin = [], client.address.split("/?")[0]
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    context.on("console", lambda said: said.type == "error" and faults.append(said.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda asked: origin in asked.url or faults.append(asked.url))
    page = context.new_page()
    page.goto(client.address)
    page.wait_for_selector("dialog[open], main:visible")
    if not page.is_visible("#open-dialog"):
        page.click("#open")
    yield page
    context.close()
    expect.set_options(timeout=None)
    assert not faults


def result_of(page, act):
    """Do something, and return the waiting per passenger once the page has refined it."""
    with page.expect_response(lambda at: "replications=10" in at.url and "totals" in at.json()):
        act()
    return waiting(page)


def waiting(page):
    page.wait_for_selector("[data-status=final]", state="attached")
    return page.inner_text("[data-key=each_s]")


def search(page, act):
    with page.expect_response(re.compile("/api/search")):
        act()
    expect(page.locator("#advice > *").first).to_be_visible()
    expect(page.locator("#search")).to_be_hidden()
    return waiting(page)


def problem_beside(page, form, field):
    return page.locator(f"#{form} [data-field='{field}'] .problem")


def downloaded(page, title):
    with page.expect_download() as download:
        page.get_by_role("link", name=title, exact=True).click()
    return download.value.path()


def drop(page, zone, path):
    transfer = page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [path.name, path.read_text()],
    )
    page.dispatch_event(zone, "drop", {"dataTransfer": transfer})


def trains(page):
    return page.eval_on_selector_all(
        "#diagram .train", "(all) => all.map((each) => each.getAttribute('transform'))"
    )


def test_line5_by_mouse(page, client, tmp_path):
    no_action = result_of(page, lambda: page.click("[value='bundled/line5']"))
    assert page.locator("#diagram .crossover").count() == 9 + 2  # and the terminals
    page.click("#diagram [aria-label=Datunludong]")
    page.click("#diagram [aria-label=Tiantongyuanbei]")

    page.fill("#incident-form-start", "quarter to six")
    page.click("#find")
    expect(problem_beside(page, "incident-form", "start")).to_contain_text("not a time")
    page.reload()
    expect(page.locator("#incident-form-start")).to_have_value("quarter to six")
    page.fill("#incident-form-start", "17:45")

    page.click("#find")
    expect(page.locator("#orders li")).to_contain_text(["Hold each loaded train"])
    page.click("#cancel")
    expect(page.locator("#search-outcome")).to_contain_text("stopped")
    planned = search(page, lambda: page.click("#find"))
    assert float(planned) < 0.7 * float(no_action)
    assert f"from {no_action}" in page.inner_text("#figures")
    worst = max(client.get("result").json()["platforms"], key=lambda at: at["delayed_15_min"])
    expect(page.locator("#worst-off b")).to_contain_text(["Stranded", worst["station"]])

    page.click("#pin")
    expect(page.locator("#baseline")).to_contain_text("a plan of")
    switch = page.locator("#orders li", has_text="restrict boarding").first.get_by_role("switch")
    assert result_of(page, switch.click) != planned
    assert f"from {planned}" in page.inner_text("#figures")
    assert result_of(page, lambda: page.click("#undo")) == planned
    assert float(result_of(page, lambda: page.fill("#ending", "60"))) > float(planned)
    expect(page.locator("#baseline")).to_contain_text("to 18:30")

    page.locator("#train-chart").scroll_into_view_if_needed()
    expect(page.locator("#cursor")).to_be_visible()
    before = trains(page), page.inner_text("#platforms"), page.get_attribute("#cursor", "style")
    page.fill("#clock", str(18 * 3600))
    after = trains(page), page.inner_text("#platforms"), page.get_attribute("#cursor", "style")
    assert all(one != other for one, other in zip(before, after, strict=True))
    page.click("#play")
    expect(page.locator("#table-time")).not_to_have_text("18:00")
    page.click("#play")

    shown = waiting(page)
    page.reload()
    assert waiting(page) == shown
    command = shlex.split(page.inner_text("#command"))[1:]
    done = CliRunner().invoke(app, [*command, "--json", "--no-report", f"--out={tmp_path}"])
    totals = json.loads(done.stdout)
    assert f"{totals['total_s'] / totals['passengers'] / 60:.1f}" == shown
    assert totals["total_s"] == client.get("result").json()["totals"]["total_s"]

    page.click("#share")
    with page.expect_popup() as popup:
        page.click("#order-sheet")
    expect(popup.value.locator("#orders li")).to_have_count(page.locator("#orders li").count())
    assert len(re.findall(rb"/Type /Page\b", popup.value.pdf(format="Letter"))) == 1


def test_a_branched_import_on_a_tablet(page, client, tmp_path):
    page.set_viewport_size({"width": 820, "height": 1180})
    feed, counts = branched_files(tmp_path)
    page.set_input_files("#feed", feed)
    drop(page, "[data-field=counts]", counts)
    expect(page.locator("#import-form-route")).to_have_value("R")
    page.fill("#import-form-start", "08:00")
    page.fill("#import-form-end", "07:00")
    page.click("#import")
    expect(problem_beside(page, "import-form", "end")).to_contain_text("not after")
    page.fill("#import-form-end", "09:00")
    page.click("#import")

    expect(page.locator("#size")).to_contain_text("1,680 passengers")  # 7 x 6 pairs of 40
    page.get_by_label("Train capacity").fill("lots")
    page.keyboard.press("Enter")
    expect(problem_beside(page, "assumptions-form", "rules.capacity")).to_be_visible()
    page.get_by_label("Train capacity").fill("120")
    result_of(page, lambda: page.keyboard.press("Enter"))
    rows = {
        name: page.locator(f"#diagram [aria-label={name}town] .platform").bounding_box()["y"]
        for name in "CDX"
    }
    assert rows["D"] != rows["X"] and rows["C"] in (rows["D"], rows["X"])

    page.click("#diagram [aria-label=Xtown]")
    page.click("#diagram [aria-label=Ytown]")
    search(page, lambda: page.click("#find"))
    page.fill("#clock", str(8 * 3600 + 600))
    before = trains(page)
    page.fill("#clock", str(8 * 3600 + 1500))
    expect(page.locator("#table-time")).to_have_text("08:25")
    assert trains(page) != before
    expect(page.locator("#what-happens")).to_contain_text("between Xtown and Ytown")
    assert page.evaluate("document.documentElement.scrollWidth") == 820

    page.fill("#incident-form-duration_s", "35")
    page.fill("#now", "08:25")
    search(page, page.get_by_role("button", name="Plan again from now").click)
    expect(page.locator("#advice")).to_contain_text("1 matched")
    expect(page.locator("#what-happens")).to_contain_text("35 min")
    waiting(page)
    page.click("#add-order")
    expect(page.locator("#order-form-given")).to_have_value("08:25")
    page.select_option("#order-form-do", "dwell")
    page.fill("#order-form-dwell_s", "45")
    result_of(page, lambda: page.click("#save-order"))

    page.click("#share")
    with page.expect_popup() as popup:
        page.click("#order-sheet")
    expect(popup.value.locator("#orders")).to_contain_text("45 s")
    zipfile.ZipFile(downloaded(page, "Scenario")).extractall(tmp_path / "again")
    brief = turnback.Brief(downloaded(page, "Response plan").read_text())
    assert "seen" in tomllib.loads(brief.text)
    again = turnback.simulate(tmp_path / "again", plan=brief, engine="fast")
    assert again.summary["total_s"] == client.get("result").json()["totals"]["total_s"]
    assert "that are worst off" in downloaded(page, "Stranded-passenger report").read_text()


def test_a_loop_by_keyboard(page, tmp_path):
    keys = page.keyboard

    def tab_to(selector):
        for _ in range(80):
            if page.evaluate("(wanted) => document.activeElement.matches(wanted)", selector):
                return
            keys.press("Tab")
        pytest.fail(f"Tab never reaches {selector}")

    def type_in(selector, text):
        tab_to(selector)
        keys.press("ControlOrMeta+a")
        keys.type(text)

    (tmp_path / "ring.toml").write_text(LOOP)
    page.set_input_files("#scenario-files", tmp_path / "ring.toml")
    expect(page.locator("h1")).to_have_text("Ring <b>line</b>")
    waiting(page)
    tab_to("#diagram [role=button]")
    for key in ("ArrowRight", "Enter"):
        keys.press(key)
    expect(page.locator("#incident-form-at")).to_have_value(MARKUP)
    for key in ("ArrowRight", "Space"):
        keys.press(key)
    type_in("#incident-form-duration_s", "15")
    planned = search(page, lambda: keys.press("Enter"))
    expect(page.locator("#what-happens")).to_contain_text(f"between {MARKUP} and East")

    tab_to("#add-order")
    keys.press("Enter")
    keys.type("Change")
    type_in("#order-form-dwell_s", "-5")
    keys.press("Enter")
    expect(problem_beside(page, "order-form", "dwell_s")).to_be_visible()
    type_in("#order-form-dwell_s", "90")
    assert result_of(page, lambda: keys.press("Enter")) != planned
    assert result_of(page, lambda: keys.press("ControlOrMeta+z")) == planned
    tab_to("#demand")
    result_of(page, lambda: keys.press("End"))
    expect(page.locator("#warnings")).to_contain_text("Demand is 200%")

    type_in("#now", "23:00")
    tab_to("#realtime")
    keys.press("Space")
    keys.press("Enter")
    expect(problem_beside(page, "again-form", "now")).to_contain_text("outside the scenario")
    type_in("#now", "08:20")
    search(page, lambda: keys.press("Enter"))
    tab_to("#clock")
    before = trains(page)
    keys.press("PageDown")
    assert trains(page) != before
    expect(page.locator("#train-chart")).to_contain_text("<img src")
    assert not page.locator("img").count()
