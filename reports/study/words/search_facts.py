"""How the search ran, as pairs of a name and a text."""

from reports.kit import units
from reports.study.findings import Findings

_STOPPED_BY = {
    "generations": "its last generation",
    "time-limit": "the time limit",
    "no-progress": "a lack of progress",
    "interrupted": "an interruption",
}


def search_facts(findings: Findings) -> list[tuple[str, str]]:
    if (search := findings.search) is None:
        return []
    settings = search.settings
    facts = {
        "Algorithm": f"{settings.algorithm}, with plans scored by the {settings.oracle} model",
        "Started from": findings.title(str(findings.searched_from)),
        "Plans tried": f"{search.evaluations:,}, {settings.population:,} per generation",
        "Simulation runs per plan": units.number(search.training_replications),
        "Ended by": _STOPPED_BY[search.stopped_by],
    }
    return list(facts.items())
