"""Findings as sentences and tables in the terminal."""

from dataclasses import replace

from rich.console import Console

from reports import answer, comparison, units
from reports.columns import Column
from reports.findings import Findings
from reports.orders import orders_table
from reports.staffing import staff_posts
from reports.terminal_text import sentence, terminal_table

_MOST_PLATFORMS = 8
_PLATFORM_COLUMNS = (
    Column("station", "Station"),
    Column("direction", "Way"),
    Column("peak_waiting", "Peak", units.amount, "crowd"),
    Column("peak_time_s", "At", units.clock),
    Column("left_behind", "Left", units.amount, "behind"),
    Column("cut_off", "Cut", units.amount, "off"),
    Column("mean_wait_s", "Mean", units.minutes, "wait, min"),
    Column("p95_wait_s", "95%", units.minutes, "within"),
    Column("max_wait_s", "Max", units.minutes),
)
_PLAN_COLUMNS = (
    Column("title", "Plan"),
    Column("each_s", "Waiting", units.minutes, "min each"),
    Column("total_s", "In all", units.hours, "pass.-hours"),
    Column("saved", "Saved", units.percent),
    Column("left_behind", "Left behind", units.amount, "times"),
    Column("cut_off", "Cut off", units.amount, "people"),
    Column("unserved", "Unserved", units.amount, "people"),
)


def print_findings(console: Console, findings: Findings) -> None:
    orders = orders_table(findings.scenario, findings.plan, findings.normal)
    console.print(sentence(findings.scenario.name, "dim"))
    console.print(sentence(answer.headline(findings, orders), "bold"))
    console.print(sentence(answer.what_closed(findings.scenario)))
    if price := answer.price(findings):
        console.print(sentence(price))
    _print_list(console, "Orders", list(answer.what_to_do(orders)))
    if findings.chosen.mean("passengers"):
        _print_plans(console, findings)
        _print_platforms(console, findings)


def _print_plans(console: Console, findings: Findings) -> None:
    compared = len(findings.results) > 1
    columns = [each for each in _PLAN_COLUMNS if compared or each.key != "saved"]
    if not compared:
        columns = [replace(each, interval=each.key == "total_s") for each in columns]
    passengers = units.counted(findings.chosen.mean("passengers"), "passenger")
    title = f"{passengers}, {units.counted(findings.provenance.replications, 'replication')}"
    marked = len(findings.results) - 1 if compared else None
    console.print()
    console.print(
        terminal_table(comparison.plans_frame(findings), columns, title=title, marked=marked)
    )
    if sure := " ".join(answer.how_sure(findings)):
        console.print()
        console.print(sentence(sure))
    if caveat := answer.cut_off_caveat(findings):
        console.print(sentence(caveat, "dim"))


def _print_platforms(console: Console, findings: Findings) -> None:
    platforms = comparison.platforms_frame(findings, findings.chosen_name)
    shown = platforms.head(_MOST_PLATFORMS)
    title = f"The most crowded platforms ({len(shown)} of {len(platforms)})"
    console.print()
    console.print(terminal_table(shown, _PLATFORM_COLUMNS, title=title))
    posts = [
        f"{post.station}, {units.clock(post.from_s)} to {units.clock(post.until_s)}"
        + (f" ({post.reason})" if post.reason else "")
        for post in staff_posts(findings.chosen)
    ]
    _print_list(console, "Where staff are needed most", posts)


def _print_list(console: Console, title: str, lines: list[str]) -> None:
    if lines:
        console.print()
        console.print(sentence(title, "bold"))
    for line in lines:
        console.print(sentence(f"  {line}"))
