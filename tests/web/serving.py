"""A server in this process, and small lines to open in it."""

import threading
import time
from contextlib import closing, contextmanager

import httpx

from tests.gtfs import feeds
from turnback.web.server import Server
from turnback.web.session import Session
from turnback.web.workspace import Workspace

MARKUP = "<img src=x onerror=alert(1)>"
LOOP = f"""
name = "Ring <b>line</b>"
[period]
start = "08:00"
end = "08:50"
drain_s = 1200
[line]
stations = ["North", "{MARKUP}", "East", "South", "Docks", "West"]
loop = true
run_s = 100
dwell_s = 30
turnbacks = ["East", "West"]
safe_crowd = 300
[rules]
capacity = 150
[service]
headway_s = 390
[demand.counts]
boardings = [500, 400, 600, 500, 300, 400]
alightings = [500, 400, 600, 500, 300, 400]
"""


@contextmanager
def serving(folder, realtime=None):
    """Yields a client that has the token. Its `address` is the one that the command prints."""
    with closing(Session(Workspace(folder), realtime)) as session:
        server = Server(session, 0)
        thread = threading.Thread(target=server.run_until_stopped)
        thread.start()
        origin, token = server.address.split("/?token=")
        headers = {"Authorization": f"Bearer {token}"}
        try:
            with httpx.Client(
                base_url=f"{origin}/api", headers=headers, timeout=300, trust_env=False
            ) as client:
                client.address = server.address
                yield client
        finally:
            server.should_exit = True
            thread.join()


def upload(client, name, content):
    return client.post("uploads", params={"name": name}, content=content).json()["id"]


def state_after_search(client):
    while (state := client.get("state").json())["search"]["status"] == "running":
        time.sleep(0.1)
    return state


def branched_files(folder):
    """Trains run from A to C, and then in turn to E and to Y."""
    trips = [*feeds.regular("ABCDE", 900), *feeds.regular("ABCXY", 900, first="07:37")]
    counts = folder / "counts.csv"
    rows = (f"{a}town,{b}town,40" for a in "ABCDEXY" for b in "ABCDEXY" if a != b)
    counts.write_text("\n".join(["origin,destination,per_hour", *rows]))
    return feeds.zipped(feeds.write_feed(folder, trips)), counts
