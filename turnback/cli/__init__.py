"""The command line. Commands import their work late, so that `--help` is instant."""

import os
import sys

from reports.kit.flags import flag_for
from scenarios.errors import InputError
from turnback.cli.app import app
from turnback.cli.console import complain
from turnback.studies.process import collect_less_often

__all__ = ["main"]


def naming_the_option(message: str, arguments: list[str]) -> str:
    """Where a message opens with a Python keyword, put the option that the user typed for it."""
    keyword, colon, rest = message.partition(": ")
    flag, typed = flag_for(keyword), {each.partition("=")[0] for each in arguments}
    return f"{flag}{colon}{rest}" if flag in typed else message


def main() -> None:
    """Exit status: 0 done, 2 bad input, 1 anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal cannot show is no failure
            stream.reconfigure(errors="backslashreplace")
    collect_less_often()
    try:
        app(prog_name="turnback")
    except InputError as error:
        complain(naming_the_option(str(error), sys.argv[1:]))
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == 130:  # Typer's status for Ctrl-C
            complain("Interrupted.")
            sys.exit(1)
        raise
    except Exception as error:
        if os.environ.get("TURNBACK_DEBUG"):
            raise
        complain(f"{type(error).__name__}: {error}. Set TURNBACK_DEBUG=1 to see where.")
        sys.exit(1)
