"""From rides on the line to the model's demand: rates in bands, or a list of passengers."""

import numpy as np

from scenarios import limits
from scenarios.demand.flows import Floats, Flows
from scenarios.errors import InputError
from scenarios.model import Demand, PassengerList, Period

_SHIFTED_BAND_S = 900


def as_rates(rides: Flows, file_edges_s: Floats, period: Period, stations: int) -> Demand:
    """Rates in the file's bands. Rides that routing has shifted are gathered by quarter hour."""
    edges_s = file_edges_s
    if not np.isin([rides.start_s, rides.end_s], edges_s).all():
        edges_s = np.append(edges_s, np.arange(0, period.end_s, _SHIFTED_BAND_S))
    edges_s = np.append(edges_s, [period.start_s, period.end_s])
    edges_s = np.unique(edges_s.clip(period.start_s, period.end_s))
    if len(edges_s) * stations**2 > limits.MAX_RATE_CELLS:
        raise InputError(f"demand: {len(edges_s):,} time bands are too many. Use longer bands.")
    passengers = np.zeros((len(edges_s) - 1, stations, stations))
    band = (np.searchsorted(edges_s, rides.start_s, side="right") - 1).clip(0)
    while len(band):
        amount = rides.amount * rides.share_within(edges_s[band], edges_s[band + 1])
        np.add.at(passengers, (band, rides.origin, rides.destination), amount)
        lasting = edges_s[band + 1] < np.minimum(rides.end_s, period.end_s)
        rides, band = rides.take(lasting), band[lasting] + 1
    return Demand(edges_s, passengers * (3600 / np.diff(edges_s))[:, None, None])


def as_list(rides: Flows, period: Period, stations: int) -> Demand:
    """Whole passengers in order of time, and of the file where times are equal.

    Averages and shared track make fractions. Rounding their running sum pair by pair keeps each
    pair's total to within one passenger.
    """
    if rides.amount.sum() > limits.MAX_PASSENGERS:
        raise InputError(
            f"demand.passengers: {rides.amount.sum():.3g} passengers, and the limit is "
            f"{limits.MAX_PASSENGERS:,}. Check the counts, or shorten the period."
        )
    by_pair = np.lexsort((rides.start_s, rides.destination, rides.origin))
    whole = np.zeros(len(by_pair), np.int64)
    whole[by_pair] = np.diff(np.floor(rides.amount[by_pair].cumsum() + 0.5), prepend=0)
    by_time = rides.start_s.argsort(kind="stable")
    rides = rides.take(by_time.repeat(whole[by_time]))
    listed = PassengerList(rides.start_s, rides.origin, rides.destination)
    return Demand.without_rates(period, stations, listed)
