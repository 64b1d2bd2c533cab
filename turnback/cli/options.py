"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or a bundled name such as line5.")
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same results.")]
Replications = Annotated[int, Option(metavar="N", help="Runs, each with new passengers.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="TABLE.KEY=VALUE", help="Change a scenario key. Repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print summary.json, and nothing else.")]
Trace = Annotated[bool, Option("--trace", help="Also write rides.csv, a row per passenger ride.")]
Engine = Annotated[
    Literal["simpy", "fast"], Option(help="SimPy, or its compiled twin. The results are the same.")
]
Response = Annotated[
    Literal["hold", "short-turn", "single-track", "none"] | None,
    Option(help="In place of the scenario's own; none runs the line with no disruption."),
]
PlanFile = Annotated[
    Path | None, Option("--plan", metavar="FILE", help="A plan.csv or a brief.toml.")
]
Threads = Annotated[
    int | None, Option(metavar="N", help="Threads for the search. [default: all cores]")
]
