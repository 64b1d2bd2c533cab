"""Findings as sentences and tables in the terminal."""

import pandas as pd
from rich.console import Console
from rich.padding import Padding

from reports.kit import units
from reports.kit.columns import Column
from reports.kit.console import print_first_rows, sentence, terminal_table
from reports.study.findings import Findings
from reports.study.tables import comparison, credit
from reports.study.tables.orders import orders_table
from reports.study.tables.stuck import STUCK_COLUMNS, long_stands
from reports.study.words import answer, certainty, prices
from reports.study.words.cautions import cautions
from reports.study.words.first_things import rescues, review
from reports.study.words.other_ways import other_way_sentences
from reports.study.words.second_plan import regulation
from reports.study.words.staffing import staff_posts
from reports.study.words.wrong_ends import ends_table

_MOST_PLATFORMS, _MOST_STUCK = 8, 5
_PLATFORM_COLUMNS = (
    Column("station", "Station"),
    Column("direction", "Way"),
    Column("delayed_15_min", "Delayed", units.people, "15 min+"),
    Column("peak_waiting", "Peak", units.people, "crowd"),
    Column("peak_time_s", "At", units.clock),
    Column("left_behind", "Left", units.people, "behind"),
    Column("mean_wait_s", "Mean", units.minutes, "wait, min"),
    Column("max_wait_s", "Max", units.minutes),
)


def print_findings(console: Console, findings: Findings) -> None:
    whole, findings = findings, findings.lead
    orders = orders_table(findings.scenario, findings.plan, findings.normal)
    console.print(sentence(findings.scenario.name, "dim"))
    console.print(sentence(answer.headline(findings, orders), "bold"))
    closed = f"{answer.what_closed(findings.scenario)} {answer.harm(findings)}".strip()
    for line in filter(None, (answer.in_all(findings), closed, prices.price(findings))):
        console.print(sentence(line))
    said = answer.orders_in_words(findings, orders)
    if findings.is_briefed and findings.brief:
        said = [f"{number}. {each}" for number, each in enumerate(said, 1)]
    _print_list(console, "Rescue first", list(rescues(findings)))
    _print_list(console, "Orders", [*said, *review(findings)])
    _print_list(console, "Who takes another way", other_way_sentences(findings.chosen))
    _print_list(console, "What automatic regulation could add", list(regulation(whole)))
    _print_list(console, "Take care", cautions(findings))
    if len(stands := long_stands(findings.chosen)):
        title = "Trains stuck between stations"
        print_first_rows(console, stands, STUCK_COLUMNS, _MOST_STUCK, "stuck-trains.csv", title)
    if findings.chosen.mean("passengers"):
        _print_plans(console, findings)
        _print_platforms(console, findings)


def _print_plans(console: Console, findings: Findings) -> None:
    marked = comparison.marked_row(findings)
    columns = [
        Column("title", "Plan"),
        Column("each_s", "Waiting", units.minutes, "min each"),
        Column("total_s", "In all", units.hours, "pass.-hours", interval=marked is None),
        *comparison.saved_column(findings, interval=False),
        Column("unserved", "Never", units.people, "carried"),
        *comparison.gave_up_column(findings),
        Column("delayed_15_min", "Delayed", units.people, "15 min+"),
        Column("peak_waiting", "Largest", units.people, "crowd"),
        Column("tunnel_max_s", "Tunnel", units.minutes, "min"),
    ]
    rows = [*comparison.plans_frame(findings).to_dict("records"), comparison.normal_row(findings)]
    table = pd.DataFrame(filter(None, rows))
    passengers = units.counted(findings.chosen.mean("passengers"), "passenger")
    title = f"{passengers}, {units.counted(findings.provenance.replications, 'replication')}"
    console.print()
    console.print(terminal_table(table, columns, title=title, marked=marked))
    for name, title, causes in credit.cause_tables(findings):
        if name == findings.chosen_name:
            console.print()
            console.print(terminal_table(causes, credit.CAUSE_COLUMNS, title=title))
    if ends := ends_table(findings):
        console.print()
        console.print(terminal_table(*ends, title="If the end is not as announced"))
    if sure := " ".join(certainty.how_sure(findings)):
        console.print()
        console.print(sentence(sure))


def _print_platforms(console: Console, findings: Findings) -> None:
    platforms = comparison.platforms_frame(findings, findings.chosen_name)
    shown = platforms.head(_MOST_PLATFORMS)
    title = f"The platforms that are worst off ({len(shown)} of {len(platforms)})"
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
        console.print(Padding(sentence(line), (0, 0, 0, 2), expand=False))
