"""What a report on `run` says of the optimised timetable, which goes beyond the response plan."""

from collections.abc import Iterator

from reports.kit import units
from reports.study.findings import BRIEF, OPTIMIZED, Findings
from reports.study.summary import saving
from reports.study.tables.comparison import per_passenger
from reports.study.tables.orders import orders_table
from sim.engines.figures import AVOIDABLE_STUCK_S

_LEAST_WORTH_SHARE = 5e-4


def regulation(findings: Findings) -> Iterator[str]:
    """Yield what new times for every train add to the response plan, if the report has both."""
    if findings.lead.chosen_name != BRIEF or findings.chosen_name != OPTIMIZED:
        return
    retimed, brief = findings.chosen, findings.results[BRIEF]
    trips = len(orders_table(findings.scenario, findings.plan, findings.normal))
    share = saving(retimed, brief)["share"]
    yield (
        f"The optimised timetable, in plan.csv, gives new times to {units.counted(trips, 'trip')}, "
        "so it needs automatic train regulation."
    )
    if 0 <= share < _LEAST_WORTH_SHARE:
        yield "It saves almost nothing more than the response plan."
        return
    yield (
        f"It has {units.percent(abs(share))} {'less' if share > 0 else 'more'} waiting than the "
        f"response plan: {units.duration(per_passenger(retimed))} per passenger, with a largest "
        f"crowd of {units.people(retimed.mean('largest_crowd'))}."
    )
    if (ends := findings.wrong_ends) and ends.figures[OPTIMIZED][:, AVOIDABLE_STUCK_S].any():
        yield (
            f"Its times are fixed, so it strands trains between stations if the "
            f"{findings.incident} ends late. If the announced end is in doubt, use the response "
            "plan."
        )
