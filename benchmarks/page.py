"""Time the web page on `line5`, from a click in Chromium until the answer has been painted."""

import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from benchmarks.timing import HERE, row, sumo_run_s

_LIMIT_MS = 300_000
# Clicks, and gives the seconds until the frame after `wanted` has gone and has come back.
_TIMED_CLICK = """([button, wanted]) => new Promise((resolve) => {
  const began = performance.now();
  let hasGone = !document.querySelector(wanted);
  const watcher = new MutationObserver(() => {
    hasGone ||= !document.querySelector(wanted);
    if (!(hasGone && document.querySelector(wanted))) return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - began) / 1000)));
  });
  watcher.observe(document.body, { subtree: true, childList: true, attributes: true });
  document.querySelector(button).click();
})"""
_ANY_RESULT = "[data-status=first], [data-status=final]"


def clicks() -> None:
    """Each figure is the median over cases that the server has not met before."""
    with _page() as page:
        firsts_s = [_first_orders_s(page, start) for start in ("17:40", "17:50", "17:55", "17:45")]
        page.click("#find")
        page.wait_for_selector("#search")
        page.wait_for_selector("#search", state="hidden")
        edits_s = [_edit_s(page, minutes) for minutes in range(2, 7)]
    sumo_s = sumo_run_s()
    for what, times_s, share in (
        ("an edited order's result on the page", edits_s, 25),
        ("first orders on the page", firsts_s[1:], 12),  # the first only warms up
    ):
        time_s = statistics.median(times_s)
        row(f"{what} / SUMO", f"{time_s:.2f} s / {sumo_s:.1f} s", time_s / sumo_s, most=1 / share)


def _first_orders_s(page: Any, start: str) -> float:
    _settle(page)
    page.fill("#incident-form-start", start)
    time_s = page.evaluate(_TIMED_CLICK, ["#find", "#orders li"])
    page.click("#cancel")
    return time_s


def _edit_s(page: Any, minutes: int) -> float:
    """A turn is edited, so all the trains must be dispatched again."""
    _settle(page)
    page.locator("#orders li", has_text="turn back").first.get_by_role("button").click()
    page.fill("#order-form-from", f"{minutes} min after start")
    return page.evaluate(_TIMED_CLICK, ["#save-order", _ANY_RESULT])


def _settle(page: Any) -> None:
    page.wait_for_selector("[data-status=final]")
    page.wait_for_timeout(2500)


@contextmanager
def _page() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [sys.executable, "-m", "turnback", "serve", "line5", "--port=0", "--no-browser"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*command, f"--workspace={folder}"], cwd=HERE, **pipes) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(_LIMIT_MS)
                page.goto(server.stdout.readline().decode().strip())
                yield page
            finally:
                server.send_signal(signal.SIGINT)
