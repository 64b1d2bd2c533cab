"""What a report on `run` says of the retiming, which is an extra to the brief."""

from collections.abc import Iterator

from reports.kit import units
from reports.study.findings import BRIEF, OPTIMIZED, Findings
from reports.study.summary import saving
from reports.study.tables.comparison import per_passenger
from reports.study.tables.orders import orders_table
from reports.study.words.wrong_ends import cost_of_wrong_end
from sim.engines.figures import AVOIDABLE_STUCK_S
from sim.plan.calls import Halt

_LEAST_WORTH_SHARE = 5e-4


def regulation(findings: Findings) -> Iterator[str]:
    """What the full retiming adds to the brief, where the report opens with that."""
    if findings.lead.chosen_name != BRIEF or findings.chosen_name != OPTIMIZED:
        return
    plan, retimed, brief = findings.plan, findings.chosen, findings.results[BRIEF]
    trips = len(orders_table(findings.scenario, plan, findings.normal))
    dwells = int(((plan.dwell_ms != plan.planned_dwell_ms) & (plan.halt == Halt.STOP)).sum())
    share = saving(retimed, brief)["share"]
    if 0 <= share < _LEAST_WORTH_SHARE:
        yield "Next to nothing. The retimed plan is in plan.csv and the tables beside it."
        return
    yield (
        f"Retiming every train gives {units.percent(abs(share))} {'less' if share > 0 else 'more'} "
        f"waiting than the brief: {units.duration(per_passenger(retimed))} each, with a largest "
        f"crowd of {units.people(retimed.mean('largest_crowd'))}. It takes orders for "
        f"{units.counted(trips, 'trip')} and {units.counted(dwells, 'changed dwell')}, and is the "
        f"plan in plan.csv and the tables beside it. {cost_of_wrong_end(findings, OPTIMIZED)}"
    ).strip()
    if (ends := findings.wrong_ends) and ends.figures[OPTIMIZED][:, AVOIDABLE_STUCK_S].any():
        yield (
            f"Its times are fixed, so if the {findings.incident} overruns it strands trains "
            "between stations. Go back to the brief as soon as the announced end is in doubt."
        )
