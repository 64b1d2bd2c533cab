"""A feed from a URL, against a mock server on the loopback address."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import turnback
from scenarios.realtime import source
from tests.realtime.messages import counts, message, stop, update

KEY = "not-for-any-output"
FEED = message("08:06", update("ABCDE3", stop("B", delay=180)))


class Feed(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        if path == "/slow":
            self.server.is_over.wait()
            return
        self.send_response(
            302 if path == "/moved" else 200 if self.headers["x-key"] == KEY else 401
        )
        self.send_header("Location", "/feed")
        self.send_header("Content-Length", str(len(FEED) + (path == "/short")))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(FEED)

    def log_message(self, *_):
        pass


@pytest.fixture
def url(monkeypatch):
    monkeypatch.setenv("FEED_KEY", KEY)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Feed) as server:
        server.is_over = threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.is_over.set()
        server.shutdown()


def test_the_key_is_sent_and_never_written(line, url, tmp_path):
    options = {"realtime": f"{url}/feed?key={KEY}", "realtime_header": "x-key=FEED_KEY"}
    study = turnback.simulate(line, engine="fast", replications=1, **options)
    assert counts(study) == [1, 0, 0, 0]
    assert study.summary["options"]["realtime"] == f"{url}/feed"
    files = study.save(tmp_path, report=False).iterdir()
    assert not any(KEY.encode() in each.read_bytes() for each in files)


@pytest.mark.parametrize(
    ("path", "header", "said"),
    [
        ("feed", None, "status 401.*--realtime-header"),
        ("moved", "x-key=FEED_KEY", "status 401"),  # the key does not follow a redirect
        ("feed", f"x-key={KEY}", "the environment variable that holds"),
        ("short", "x-key=FEED_KEY", "cut short"),
        ("slow", None, "it took over"),
    ],
)
def test_a_failure_is_explained_without_the_key(line, url, monkeypatch, path, header, said):
    if path == "slow":
        monkeypatch.setattr(source, "TIMEOUT_S", 0.05)
    with pytest.raises(turnback.InputError, match=said) as raised:
        turnback.check(line, realtime=f"{url}/{path}?key={KEY}", realtime_header=header)
    assert KEY not in str(raised.value)


def test_the_size_is_limited(line, url, monkeypatch):
    monkeypatch.setattr(source, "MAX_FEED_BYTES", len(FEED) - 1)
    with pytest.raises(turnback.InputError, match="larger than"):
        turnback.check(line, realtime=f"{url}/feed", realtime_header="x-key=FEED_KEY")
