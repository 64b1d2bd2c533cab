"""The list of commands."""

from typing import Annotated

import typer

from turnback import __version__
from turnback.cli import (
    calibrate,
    import_gtfs,
    prepare,
    research,
    search,
    serve,
    simulate,
    tradeoff,
    whatif,
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"turnback {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate a metro incident, and find a safe response with the least waiting.

    Start with: turnback run line5
    """


app.command()(search.run)
app.command()(serve.serve)
app.command()(simulate.simulate)
app.command()(search.optimize)
app.command()(tradeoff.tradeoff)
app.command()(research.validate)
app.command()(research.replicate)
app.command()(whatif.whatif)
app.command()(whatif.playbook)
app.command()(import_gtfs.import_gtfs)
app.command()(calibrate.calibrate)
app.command()(prepare.init)
app.command()(prepare.check)
