"""No search may know of an incident before it begins, so each new one has a search of its own."""

from collections.abc import Iterator

from scenarios.model import Scenario


def news_of(scenario: Scenario) -> Iterator[tuple[float | None, int]]:
    """Yield each `now_s` from which a plan is made, and how many incidents are known by then."""
    starts_s = [each.start_s for each in scenario.disruptions]
    first_s = max(min(starts_s, default=0), scenario.now_s or 0)
    yield scenario.now_s, sum(start_s <= first_s for start_s in starts_s)
    for now_s in sorted({start_s for start_s in starts_s if start_s > first_s}):
        yield now_s, sum(start_s <= now_s for start_s in starts_s)
