"""Expected arrivals at each platform, as pieces of steady flow and as point masses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.model import Demand, Scenario
from sim.network.network import network_of
from sim.network.units import Floats, Ints
from sim.passengers.choice.route_choice import platform_choice_of
from sim.passengers.draws import draw
from sim.passengers.entries import closed_stations, entries_of, goes_on_foot, next_open
from sim.passengers.kinds import Kinds

PIECE = np.dtype([("from_ms", float), ("to_ms", float), ("amount", float), ("mix", np.int64)])


class Inflow(NamedTuple):
    """A piece's `mix` is a row of `mixes`. Row `k`, for a kind `k`, is all of that kind."""

    pieces: np.ndarray  # by platform, then in the order in which they queue
    start: Ints  # by platform, with one more for the end
    mixes: Floats  # shares by kind
    first_flow: int  # the mixes from this one on are those of steady flows
    edges_ms: Floats
    rate_per_ms: Floats  # by platform and band
    walked_ms: Floats  # from closed stations, by the platform that they came for


def inflow_of(scenario: Scenario) -> Inflow:
    """For a scenario in which nobody gives up."""
    count, kinds = len(scenario.line.stations), Kinds.of(scenario)
    only_listed = Demand.without_rates(scenario.period, count, scenario.demand.listed)
    drawn = draw(replace(scenario, demand=only_listed), 0, 0)
    listed = entries_of(scenario, drawn)
    edges_s, per_hour, walked_s = _rates_after_walks(scenario)
    edges_ms, usual = 1000 * edges_s, network_of(scenario).ways.direction
    if choice := platform_choice_of(scenario):  # a flow is cut where it changes platform
        cuts_ms = np.union1d(edges_ms, choice.changes_ms.clip(edges_ms[0], edges_ms[-1]))
        per_hour, edges_ms = per_hour[np.searchsorted(edges_ms, cuts_ms[:-1], "right") - 1], cuts_ms
    groups = len(kinds.awareness)
    shares = np.array([kinds.aware_share, 1 - kinds.aware_share] if groups == 2 else [1])
    listed_at = np.arange(2 * count).repeat(np.diff(listed.platform_start)) % count

    def way(station: int, times_ms: np.ndarray) -> np.ndarray:
        """By time, awareness and destination, the direction in which people set out."""
        if choice:
            return choice.directions(np.full(len(times_ms), station), times_ms)
        return np.broadcast_to(usual[station], (len(times_ms), groups, count))

    by_column, by_platform, rates = [np.eye(groups * count)], [], []
    for platform in range(2 * count):
        direction, station = divmod(platform, count)
        is_here = way(station, edges_ms[:-1]) == direction
        flow = (per_hour[:, station, None] * shares[:, None] * is_here).reshape(len(is_here), -1)
        rate = (flow := flow / 3.6e6).sum(axis=1)
        first_mix = len(kinds) + groups * count + platform * len(rate)
        by_column.append(flow / np.where(rate > 0, rate, 1)[:, None])
        rates.append(rate)

        joined_ms, to = (
            each[listed_at == station] for each in (listed.joined_ms, listed.kind % count)
        )
        who, group = np.nonzero(way(station, joined_ms)[np.arange(len(to)), :, to] == direction)
        points = np.zeros(len(who), PIECE)
        points["from_ms"] = points["to_ms"] = joined_ms[who]
        points["amount"], points["mix"] = shares[group], len(kinds) + group * count + to[who]
        # A flow is cut at each point mass, so that the two take turns in the queue.
        cuts_ms = np.union1d(edges_ms, points["from_ms"].clip(edges_ms[0], edges_ms[-1]))
        band = np.searchsorted(edges_ms, cuts_ms[:-1], side="right") - 1
        flows = np.zeros(len(band), PIECE)
        flows["from_ms"], flows["to_ms"] = cuts_ms[:-1], cuts_ms[1:]
        flows["amount"], flows["mix"] = rate[band] * np.diff(cuts_ms), first_mix + band
        pieces = np.concatenate([points, flows[flows["amount"] > 0]])
        by_platform.append(pieces[np.argsort(pieces["from_ms"], kind="stable")])
    heeding = np.where(kinds.heeding, kinds.heed_share, 1 - kinds.heed_share) ** (kinds.heeds - 1)
    return Inflow(
        np.concatenate(by_platform),
        np.cumsum([0, *map(len, by_platform)]),
        np.concatenate([np.eye(len(kinds)), np.concatenate(by_column)[:, kinds.column] * heeding]),
        len(kinds) + groups * count,
        edges_ms,
        np.array(rates),
        1000 * walked_s + np.diff(np.cumsum(np.append(0, listed.walked_ms))[drawn.platform_start]),
    )


def _rates_after_walks(scenario: Scenario) -> tuple[Floats, Floats, Floats]:
    """The demand as it reaches open stations, and the time that it spends on the way."""
    edges_s, per_hour = scenario.demand.edges_s, scenario.demand.per_hour
    count = len(scenario.line.stations)
    everywhere, walked_s = np.arange(count), np.zeros(2 * count)
    for closed in closed_stations(scenario):
        inside_s = np.append(edges_s, [closed.start_s, closed.end_s]).clip(
            closed.start_s, closed.end_s
        )
        cuts_s = np.unique(np.concatenate([edges_s, inside_s, inside_s + closed.walk_s]))
        middle_s = (cuts_s[:-1] + cuts_s[1:]) / 2
        padded = np.pad(per_hour, ((1, 1), (0, 0), (0, 0)))
        set_out_s = middle_s - closed.walk_s
        on_foot = goes_on_foot(scenario, closed)
        moved = padded[np.searchsorted(edges_s, set_out_s)] * on_foot
        moved[(set_out_s < closed.start_s) | (set_out_s >= closed.end_s)] = 0
        per_hour, edges_s = padded[np.searchsorted(edges_s, middle_s)], cuts_s
        per_hour[(middle_s >= closed.start_s) & (middle_s < closed.end_s)] *= ~on_foot
        per_hour[:, next_open(scenario, closed), everywhere] += moved.sum(axis=1)
        per_hour[:, everywhere, everywhere] = 0
        platform = everywhere[:, None] + count * network_of(scenario).ways.direction
        walkers = np.tensordot(np.diff(cuts_s), moved, 1) / 3600
        np.add.at(walked_s, platform[on_foot], closed.walk_s * walkers[on_foot])
    return edges_s, per_hour, walked_s
