"""Headless Chromium for tests of pages.

    def test_title(open_page, tmp_path):
        page = open_page(tmp_path / "report.html", width=390)  # a Playwright page
        assert page.inner_text("h1") == "..."

The test fails if the page logs an error, opens a dialog or asks for anything but its own file. It
skips where Playwright or Chromium is missing.
"""

import shutil

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def chromium():
    """Per module, because Playwright's event loop would get in the way of later tests."""
    api = pytest.importorskip("playwright.sync_api", reason="page tests need playwright")
    program = next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        pytest.skip("page tests need chromium on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    faults = []
    context = chromium.new_context(offline=True)

    def open_page(path, width=1280, height=800):
        address = path.resolve().as_uri()

        def on_request(request):
            if request.url != address and not request.url.startswith(("data:", "blob:")):
                faults.append(f"request for {request.url}")

        def on_message(message):
            if message.type == "error":
                faults.append(f"console: {message.text}")

        def on_dialog(dialog):
            faults.append(f"dialog: {dialog.message}")
            dialog.dismiss()

        page = context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.on("request", on_request)
        page.on("console", on_message)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: faults.append(f"script: {error}"))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert not faults
