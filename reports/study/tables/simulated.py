"""Results as DataFrames. Each is written as the CSV file of the same name."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from reports.study.tables.trips import shuttle_runs, stop_kinds
from scenarios.model import DIRECTIONS, Scenario
from sim.files.plan_file import plan_rows, vehicle_name
from sim.network.units import NONE
from sim.plan.calls import Halt
from sim.plan.plan import Plan
from sim.results.intervals import half_width
from sim.results.platforms import crowd_edges_s
from sim.results.replicate import Result

_WITH_INTERVALS = (
    "left_behind",
    "cut_off",
    "peak_waiting",
    "mean_wait_s",
    "stranded",
    "delayed_15_min",
)


def by_plan(table: Callable[[Result], pd.DataFrame], results: Mapping[str, Result]) -> pd.DataFrame:
    """One table for each plan, stacked, with a first column that names the plan."""
    frames = {name: table(result) for name, result in results.items()}
    return pd.concat(frames, names=["plan"]).reset_index(level=0).reset_index(drop=True)


def totals_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """Means over replications, a row per plan."""
    rows = {name: {key: each.mean(key) for key in each.totals} for name, each in results.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("plan")


def replications_table(result: Result) -> pd.DataFrame:
    return pd.DataFrame(result.totals).rename_axis("replication").reset_index()


def platform_labels(scenario: Scenario) -> pd.DataFrame:
    """`station` and `direction`, a row per platform."""
    stations = scenario.line.stations
    directions = np.repeat(DIRECTIONS, len(stations))
    return pd.DataFrame({"station": stations * 2, "direction": directions})


def stations_table(result: Result) -> pd.DataFrame:
    """Means per station and direction. The time of the peak is the median, and empty if none."""
    table = platform_labels(result.scenario)
    for name, samples in result.platforms.items():
        table[name] = samples.mean(axis=0)
    table["peak_time_s"] = pd.DataFrame(result.platforms["peak_time_s"]).quantile(
        0.5, interpolation="lower"
    )
    for name in _WITH_INTERVALS:
        half = half_width(result.platforms[name])
        # Student's interval can reach below zero where a count is mostly zero.
        table[f"{name}_low"] = (table[name] - half).clip(lower=0)
        table[f"{name}_high"] = table[name] + half
    if safe_crowd := result.scenario.line.safe_crowd:
        table["safe_crowd"] = safe_crowd * 2
        table["share_over_safe"] = (result.platforms["peak_waiting"] > safe_crowd * 2).mean(axis=0)
    return table


def crowd_table(result: Result) -> pd.DataFrame:
    """The largest crowd on each platform in the time bin that starts at `time_s`, as a mean."""
    starts_s = crowd_edges_s(result.scenario.period)[:-1]
    table = platform_labels(result.scenario).merge(pd.DataFrame({"time_s": starts_s}), how="cross")
    return table.assign(waiting=result.crowd.ravel())


def calls_table(result: Result) -> pd.DataFrame:
    """The first replication, trip by trip, and then the buses. `load` is at departure."""
    table = _calls(result).query("mode in ('train', 'bus')")
    is_bus, trip = table["mode"] == "bus", table.groupby(["mode", "trip"], sort=False)
    start_s = trip["arrival_s"].transform("first") * is_bus
    return table.iloc[np.lexsort((trip.ngroup(), start_s, is_bus))].reset_index(drop=True)


def _calls(result: Result) -> pd.DataFrame:
    """A row for each of `Run.whole_log`."""
    run, plan = result.first, result.first.plan
    log, calls = run.whole_log, run.course.graph.calls
    shuttles = [each for each in shuttle_runs(result.scenario, plan) for _ in each.calls]
    modes = [each.mode for each in shuttles]
    # A station can be closed without the plan knowing of it.
    is_shut = (plan.halt == Halt.STOP) & (calls["station"][: len(plan)] == NONE)
    table = platform_labels(result.scenario).iloc[calls["platform"]].reset_index(drop=True)
    return table.assign(
        trip=plan.trip_names() + [each.name for each in shuttles],
        vehicle=list(map(vehicle_name, plan.vehicle.tolist())) + modes,
        arrival_s=log["arrival_ms"] / 1000,
        departure_s=log["departure_ms"] / 1000,
    )[["trip", "vehicle", "direction", "station", "arrival_s", "departure_s"]].assign(
        **{name: log[name] for name in ("alighted", "boarded", "left_behind", "load")},
        mode=["train"] * len(plan) + modes,
        stop=[*stop_kinds(plan, np.where(is_shut, Halt.CLOSED, plan.halt)), *["stop"] * len(modes)],
        wrong_line=np.pad(plan.track != plan.link, (0, len(modes))),
    )


def rides_table(result: Result) -> pd.DataFrame:
    """The first replication: a row for each platform joined, and for each who walks all the way."""
    run, stations = result.first, np.array(result.scenario.line.stations, object)
    rides, draws, calls = run.rides, run.draws, _calls(result)
    boarded, alighted = calls.reindex(rides.boarded_call), calls.reindex(rides.alighted_call)
    came_to = np.arange(2 * len(stations)).repeat(np.diff(draws.platform_start))
    walker = np.flatnonzero(np.bincount(rides.passenger, minlength=len(came_to)) == 0)
    passenger = np.concatenate([rides.passenger, walker])
    direction, station = np.divmod(np.concatenate([rides.platform, came_to[walker]]), len(stations))
    walks, set_out_ms = np.full(len(walker), "walk", object), draws.joined_ms[walker]
    outcome = np.where(run.waits.gave_up, "gave-up", boarded["mode"].fillna("unserved"))
    left_ms = rides.joined_ms + run.waits.first_ms + run.waits.further_ms
    table = pd.DataFrame(
        {
            "passenger": passenger + 1,
            "origin": stations[came_to[passenger] % len(stations)],
            "destination": stations[draws.destination[passenger]],
            "station": stations[station],
            "direction": np.array(DIRECTIONS, object)[direction],
            "joined_s": np.concatenate([rides.joined_ms, set_out_ms]) / 1000,
            "trip": np.concatenate([boarded["trip"].to_numpy(object, na_value=None), walks]),
            "alighted_at": np.concatenate(
                [
                    alighted["station"].to_numpy(object, na_value=None),
                    stations[draws.destination[walker]],
                ]
            ),
            "outcome": np.concatenate([outcome, walks]),
            "left_s": np.concatenate([left_ms, set_out_ms]) / 1000,
            "alighted_s": np.concatenate(
                [alighted["arrival_s"], (set_out_ms + run.entries.walked_ms[walker]) / 1000]
            ),
        }
    )
    return table.sort_values(["passenger", "joined_s"], ignore_index=True)


def convergence_table(history: Sequence[tuple]) -> pd.DataFrame:
    """A search's history: a row per generation, scored on the search's own passengers."""
    return pd.DataFrame(history, columns=["generation", "evaluations", "best_s", "mean_s"])


def plan_table(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    """The plan as `plan.csv` holds it."""
    return pd.DataFrame(plan_rows(scenario, plan))
