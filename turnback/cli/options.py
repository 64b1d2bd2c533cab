"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or a bundled name such as line5.")
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same results.")]
Replications = Annotated[
    int, Option(metavar="N", help="Simulation runs, each with new random passengers.")
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="TABLE.KEY=VALUE",
        help="Change a scenario key, such as demand.scale=1.2. Can be repeated.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print summary.json, and nothing else.")]
Trace = Annotated[bool, Option("--trace", help="Also write rides.csv, with a row for each ride.")]
Verbose = Annotated[
    bool, Option("--verbose", help="Also print the cautions, the detailed tables and the method.")
]
Engine = Annotated[
    Literal["simpy", "fast"], Option(help="The simulator to use. Both give the same results.")
]
Response = Annotated[
    Literal["hold", "short-turn", "single-track", "none"] | None,
    Option(help="Replace the scenario's response. hold is no action; none is a normal day."),
]
PlanFile = Annotated[
    Path | None,
    Option(
        "--plan", metavar="FILE", help="A response plan (brief.toml) or a timetable (plan.csv)."
    ),
]
Threads = Annotated[
    int | None, Option(metavar="N", help="Threads for the search. [default: all cores]")
]
