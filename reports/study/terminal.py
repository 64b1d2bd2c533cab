"""Findings as sentences and tables in the terminal."""

from collections.abc import Sequence

import pandas as pd
from rich.console import Console

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.console import print_first_rows, print_item, sentence, terminal_table
from reports.study.findings import Findings
from reports.study.tables import comparison, credit
from reports.study.tables.orders import orders_table
from reports.study.tables.stuck import STUCK_COLUMNS, long_stands
from reports.study.words import answer, certainty, saving
from reports.study.words.cautions import operating_cautions
from reports.study.words.first_screen import FirstScreen
from reports.study.words.other_ends import ends_table
from reports.study.words.other_ways import other_way_sentences
from reports.study.words.regulation import regulation
from reports.study.words.staffing import staff_posts

_MOST_PLATFORMS, _MOST_STUCK = 8, 5
_PLATFORM_COLUMNS = (
    Column("station", "Station"),
    Column("direction", "Going"),
    Column("delayed_15_min", "Delayed", units.people, "15 min+"),
    Column("peak_waiting", "Largest", units.people, "crowd"),
    Column("peak_time_s", "At", units.clock),
    Column("left_behind", "Left", units.people, "behind"),
    Column("mean_wait_s", "Mean", units.minutes, "wait, min"),
    Column("max_wait_s", "Max", units.minutes, "min"),
)


def print_findings(console: Console, findings: Findings, *, verbose: bool = False) -> None:
    """Print the report's first screen. `verbose` adds the comparison of plans and the detail."""
    whole, findings = findings, findings.lead
    screen = FirstScreen.of(
        findings, orders_table(findings.scenario, findings.plan, findings.normal), is_short=True
    )
    has_passengers, is_advice = findings.chosen.mean("passengers"), findings.search is not None
    console.print(sentence(findings.scenario.name, "dim"))
    # Numbered orders say all that their headline does, unless it is to keep them.
    if not (is_advice and screen.is_numbered) or findings.keeps_orders or not has_passengers:
        console.print(sentence(screen.headline, "bold"))
    for warning in screen.warnings:
        console.print(sentence(warning, "bold red"))
    _print_paragraph(console, "What happened", screen.what_happened)
    if has_passengers and not is_advice:
        _print_platforms(console, findings)
    title = "What to do" if is_advice else "What the trains do"
    _print_list(console, title, screen.orders, is_numbered=screen.is_numbered)
    for line in screen.review:
        print_item(console, "", line)
    _print_list(console, "Who needs help first", screen.help_first)
    if screen.saving:
        console.print()
        _print_paragraph(console, screen.saving.title, [str(screen.saving)])
    if verbose or not is_advice:
        _print_list(console, "Who takes another route", other_way_sentences(findings.chosen))
    if verbose:
        _print_detail(console, whole)


def _print_detail(console: Console, whole: Findings) -> None:
    findings = whole.lead
    _print_list(console, "Take care", operating_cautions(findings))
    _print_list(console, "Why this plan is safer", saving.safety_gains(findings))
    if len(stranded := long_stands(findings.chosen)):
        title = "Trains stranded between stations"
        print_first_rows(console, stranded, STUCK_COLUMNS, _MOST_STUCK, "stuck-trains.csv", title)
    if not findings.chosen.mean("passengers"):
        return
    if findings.search:
        _print_platforms(console, findings)
    posts = [
        f"{post.station}, {units.clock(post.from_s)} to {units.clock(post.until_s)}"
        + (f" ({post.reason})" if post.reason else "")
        for post in staff_posts(findings.chosen)
    ]
    _print_list(console, "Where staff are needed most", posts)
    _print_plans(console, findings)
    extra = answer.extra_waiting(findings), saving.normal_day_part(findings)
    _print_list(console, "Extra waiting caused by the incident", list(filter(None, extra)))
    _print_list(console, "How sure the saving is", list(certainty.how_sure(findings)))
    _print_list(console, "What automatic regulation could add", list(regulation(whole)))


def _print_plans(console: Console, findings: Findings) -> None:
    marked = comparison.marked_row(findings)
    columns = [
        Column("title", "Plan"),
        Column("each_s", "Waiting", units.minutes, "min each"),
        Column("total_s", "Total", units.hours, "hours", interval=marked is None),
        *comparison.saved_column(findings, interval=False),
        Column("unserved", "Never", units.people, "carried"),
        *comparison.gave_up_column(findings),
        Column("delayed_15_min", "Delayed", units.people, "15 min+"),
        Column("peak_waiting", "Largest", units.people, "crowd"),
    ]
    rows = [*comparison.plans_frame(findings).to_dict("records"), comparison.normal_row(findings)]
    table = pd.DataFrame(filter(None, rows))
    passengers = units.counted(findings.chosen.mean("passengers"), "passenger")
    runs = units.counted(findings.provenance.replications, "simulation run")
    console.print()
    console.print(terminal_table(table, columns, title=f"{passengers}, {runs}", marked=marked))
    for name, title, causes in credit.cause_tables(findings):
        if name == findings.chosen_name:
            console.print()
            console.print(terminal_table(causes, credit.CAUSE_COLUMNS, title=title))
    if ends := ends_table(findings):
        table, columns = ends
        # One table for each metric, since the titles of the plans are long.
        title = f"If the {findings.incident} ends earlier or later than announced"
        for unit in dict.fromkeys(each.unit for each in columns[1:]):
            shown = [columns[0], *(each for each in columns if each.unit == unit)]
            console.print()
            console.print(terminal_table(table, shown, title=title))
            title = ""


def _print_platforms(console: Console, findings: Findings) -> None:
    platforms = comparison.platforms_frame(findings, findings.chosen_name)
    shown = platforms.head(_MOST_PLATFORMS)
    title = f"The platforms that are worst off ({len(shown)} of {len(platforms)})"
    console.print()
    console.print(terminal_table(shown, _PLATFORM_COLUMNS, title=title))
    console.print(sentence("Left behind: how often a full train left without someone.", "dim"))


def _print_paragraph(console: Console, title: str, lines: Sequence[str]) -> None:
    console.print(
        sentence(f"{title}: ", "bold").append(" ".join(map(units.plain, lines)), "not bold")
    )


def _print_list(
    console: Console, title: str, lines: Sequence[str], *, is_numbered: bool = False
) -> None:
    if lines:
        console.print()
        console.print(sentence(title, "bold"))
    for number, line in enumerate(lines, 1):
        print_item(console, f"{number}." if is_numbered else "-", line)
