"""`turnback serve`."""

import os
import sys
import webbrowser
from contextlib import ExitStack, closing
from importlib.util import find_spec
from pathlib import Path
from threading import Thread
from typing import Annotated

from typer import Argument, Option

import turnback
from scenarios.errors import InputError


def serve(
    scenario: Annotated[
        str | None,
        Argument(metavar="[SCENARIO]", help="A scenario file, or a bundled name such as line5."),
    ] = None,
    port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65535, help="0 picks a free one. [default: 8750, if free]"),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    workspace: Annotated[
        Path, Option(metavar="DIR", help="Where the page keeps scenarios and work.")
    ] = Path("turnback-out/workspace"),
    realtime: Annotated[
        list[str] | None,
        Option(metavar="FILE_OR_URL", help="Where the trains are, for planning again. Repeatable."),
    ] = None,
    realtime_header: Annotated[
        str | None,
        Option(metavar="NAME=VARIABLE", help="Send the URL a header, with this variable's value."),
    ] = None,
) -> None:
    """Try an incident by clicking, in a web page on this machine. Ctrl-C stops it."""
    if not all(map(find_spec, ("fastapi", "uvicorn"))):
        raise InputError(
            "serve needs FastAPI and uvicorn. In Turnback's folder, install them with: "
            'pip install ".[serve]". If you have no such folder, use: pip install fastapi uvicorn'
        )
    if realtime_header and not realtime:
        raise InputError("--realtime-header: it needs a feed. Add --realtime URL.")
    from turnback.web.server import Server
    from turnback.web.session import Session
    from turnback.web.workspace import Workspace

    def announce(address: str) -> None:
        print(address, flush=True)
        print("Open this address in a browser. Ctrl-C stops the server.", file=sys.stderr)
        if not no_browser:  # a browser that runs in the terminal would not return
            Thread(target=webbrowser.open, args=[address], daemon=True).start()

    if scenario:
        turnback.load(scenario)
    feed = {"realtime": realtime, "realtime_header": realtime_header} if realtime else None
    with ExitStack() as stack:
        folder = stack.enter_context(closing(Workspace(workspace, scenario)))
        session = stack.enter_context(closing(Session(folder, feed)))
        server = Server(session, port)
        if scenario:
            session.open_unless_resumed(scenario)
        server.run_until_stopped(announce)
    # All is saved and closed. Python would still wait for a thread that is making a report.
    os._exit(0)
