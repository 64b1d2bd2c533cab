"""Incidents and directions in words, for every notice, page and table."""

from collections.abc import Iterable, Sequence

from scenarios.model import Disruption
from scenarios.track import Line, direction_of

_MOST_NAMED = 4


def noun(*incidents: Disruption) -> str:
    """`closure`, `delay`, `slow zone`... or `disruption`, unless all are of one kind."""
    nouns = {each.noun for each in incidents}
    return nouns.pop() if len(nouns) == 1 else "disruption"


def sentence(line: Line, incident: Disruption) -> str:
    """What happens, in full."""
    return f"{incident.subject(line)} {incident.circumstances(line)}."


def what_happens(line: Line, incidents: Sequence[Disruption]) -> str:
    """All of them, or the first few. Those that open alike share a sentence."""
    if not incidents:
        return "The whole line is open."
    named = incidents if len(incidents) <= _MOST_NAMED else incidents[: _MOST_NAMED - 1]
    alike: dict[str, list[str]] = {}
    for each in named:
        alike.setdefault(each.subject(line), []).append(each.circumstances(line))
    said = [f"{subject} {_joined(rest, 'and')}." for subject, rest in alike.items()]
    if more := incidents[len(named) :]:
        said.append(f"There are {len(more)} more {noun(*more)}s.")
    return " ".join(said)


def towards(line: Line, direction: int, station: int | None = None) -> str:
    """Where trains of this direction go: the ends of the line, or on a ring the next stations."""
    ahead: dict[int, list[int]] = {at: [] for at in range(len(line.stations))}
    for link, (start, end) in enumerate(line.links):
        if direction_of(link) == direction:
            ahead[start].append(end)
    reached = list(ahead) if station is None else [station]
    for at in reached:
        reached += [each for each in ahead[at] if each not in reached]
    start = line.paths[0][0] if station is None else station
    ends = sorted(at for at in reached if not ahead[at])
    if not ends or (line.is_loop and start in line.circuit):
        ends = ahead[start]
    return _joined((line.stations[at] for at in ends), "or")


def _joined(words: Iterable[str], last_by: str) -> str:
    *others, last = words
    return f"{', '.join(others)} {last_by} {last}" if others else last
