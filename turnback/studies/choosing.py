"""Where a search starts, and which plan a study recommends. `optimize.rule` says what is best."""

from collections.abc import Mapping
from dataclasses import replace
from threading import Event

from optimize import rule
from optimize.restraints import may_restrain
from optimize.search import Found, OnProgress, SearchResult, Starts, as_news_comes, search
from optimize.search import operator_for as operator_for
from optimize.settings import SearchSettings
from optimize.space import window_ms
from optimize.trials import trial_figures
from reports.study.findings import Findings
from sim.control.controller import Controller
from sim.engines.figures import WAITING_S
from sim.results.replicate import Result

# For each passenger who comes between the closure's start and the end of the recovery.
_LITTLE_GAIN_S = 10
_QUICKEST_SHARE = 0.8


def best_start(baselines: dict[str, Controller], seed: int) -> str:
    """The best baseline; of those that cannot be told apart, the first."""
    return _starts(baselines, seed)[0]


def search_from_best(
    baselines: dict[str, Controller],
    settings: SearchSettings,
    seed: int,
    on_progress: OnProgress = None,
    interrupt: Event | None = None,
) -> tuple[str, SearchResult]:
    """The baseline that the best plan was found from, and that search."""

    def answer(known: Starts, own: SearchSettings, report: OnProgress) -> Found:
        return _search_from_each(known, own, seed, report, interrupt)

    return as_news_comes(baselines, answer, settings, seed, on_progress)


def _search_from_each(
    baselines: Starts,
    settings: SearchSettings,
    seed: int,
    on_progress: OnProgress,
    interrupt: Event | None,
) -> Found:
    """A baseline with less waiting than the best one gets half the budget, as its fault may be
    one train that the search can mend. With measures it gets more, and then mostly does alone.
    """
    starts = _starts(baselines, seed)[: settings.generations + 1]
    shares = dict.fromkeys(starts, 1 / len(starts))
    quickest_first = len(starts) > 1 and may_restrain(baselines[starts[0]].scenario)
    if quickest_first:
        shares = {starts[1]: _QUICKEST_SHARE, starts[0]: 1 - _QUICKEST_SHARE}
    found: dict[str, SearchResult] = {}

    def spent() -> int:
        return sum(each.evaluations for each in found.values())

    def report(done: int) -> None:
        if on_progress:
            on_progress(spent() + done)

    def best() -> str:
        operators = {
            name: operator_for(found[name], baselines[name]) if name in found else baselines[name]
            for name in starts
        }
        return rule.best(trial_figures(operators, seed)) if len(starts) > 1 else starts[0]

    for name, share in shares.items():
        found[name] = search(baselines[name], settings.part(share), seed, report, interrupt)
        if (quickest_first or len(found) == len(starts)) and (leader := best()) in found:
            break
    return leader, replace(found[leader], settings=settings, evaluations=spent())


def _starts(baselines: dict[str, Controller], seed: int) -> list[str]:
    if len(baselines) == 1:
        return list(baselines)
    figures = trial_figures(baselines, seed)
    best, quickest = rule.best(figures), rule.contenders(figures, (WAITING_S,))
    return [best] if best in quickest else [best, quickest[0]]


def best_of(results: Mapping[str, Result], expected: str) -> str:
    """`expected` won on other passengers, so it stands unless these surely show a better plan."""
    return rule.best({name: results[name].figures for name in (expected, *results)})


def holding_will_do(findings: Findings) -> bool:
    """Whether no plan wins back enough of the closure's harm to be worth its orders.

    Holding must be as good as any in whom it carries and in its crowds, and must keep the limit on
    stands in tunnels where the best plan does better.
    """
    scenario, results = findings.scenario, findings.results
    if "hold" not in results or not scenario.disruptions:
        return False
    figures = {name: result.figures for name, result in results.items()}
    if "hold" not in rule.contenders(figures, rule.PEOPLE) or rule.stands_too_long(
        figures["hold"], findings.chosen.figures, scenario.rules.tunnel_max_s
    ):
        return False
    from_ms, until_ms = window_ms(scenario)
    joined_ms = results["hold"].first.draws.joined_ms
    little_s = _LITTLE_GAIN_S * ((joined_ms >= from_ms) & (joined_ms < until_ms)).sum()
    holding_s = findings.won_back_s("hold")
    return all((findings.won_back_s(name) - holding_s).mean() <= little_s for name in results)
