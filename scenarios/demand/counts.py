"""Estimate journeys from the entries and exits of each station, band by band."""

from dataclasses import replace

import numpy as np

from scenarios import limits
from scenarios.demand.balance import fit
from scenarios.demand.flows import Floats, Flows
from scenarios.demand.journeys import Journeys
from scenarios.demand.ledger import NO_WAY, OUTSIDE, UNKNOWN, Ledger
from scenarios.demand.stations import NO_STATION
from scenarios.errors import InputError

_LEAD_S = 2 * 3600  # those who enter elsewhere this long before the period may reach the line in it
_MISFIT_WORTH_A_REMARK = 0.01
_MISMATCH_WORTH_A_REMARK = 0.005


def balance_counts(
    entries: Flows, exits: Flows | None, journeys: Journeys, decay_stops: float, ledger: Ledger
) -> Flows:
    """Journeys with these entries, and exits in the proportions of each band's own.

    Without `exits`, each station draws passengers as it sends them over the whole file.
    """
    period = ledger.period
    ledger.leave_out(entries, (entries.origin < NO_STATION).astype(np.float64), UNKNOWN)
    entries = entries.take(entries.origin > NO_STATION)
    drawing = replace(entries, destination=entries.origin) if exits is None else exits
    drawing = drawing.take(drawing.destination > NO_STATION)
    stations = np.union1d(entries.origin, drawing.destination)
    lead_s = _LEAD_S if journeys.router else 0
    near = entries.share_within(period.start_s - lead_s, period.end_s) > 0
    ledger.leave_out(entries, (~near).astype(np.float64), OUTSIDE)
    entries = entries.take(near)
    bands_s, band = np.unique([entries.start_s, entries.end_s], axis=1, return_inverse=True)
    count = len(stations)
    if bands_s.shape[1] * count**2 > limits.MAX_RATE_CELLS:
        raise InputError(f"{ledger.name}: too many stations and time bands. Use longer bands.")

    entering = np.zeros((bands_s.shape[1], count))
    entry_cell = band.ravel(), np.searchsorted(stations, entries.origin)
    np.add.at(entering, entry_cell, entries.amount)
    exit_station = np.searchsorted(stations, drawing.destination)

    def leaving(share: Floats | float) -> Floats:
        return np.bincount(exit_station, drawing.amount * share, count).astype(np.float64)

    seed = np.exp(-journeys.stops_apart(stations) / decay_stops) if count else np.zeros((0, 0))
    overall = leaving(1)
    matrices = np.zeros((len(entering), count, count))
    entered = left = misfit = 0.0
    for number, (start_s, end_s) in enumerate(bands_s.T):
        wanted = overall if exits is None else leaving(drawing.share_within(start_s, end_s))
        # The trace of the overall pattern gives everyone somewhere to go in a band without exits.
        matrices[number], error = fit(seed, entering[number], wanted + 1e-9 * (overall + 1e-3))
        if end_s > period.start_s:
            entered, left = entered + entering[number].sum(), left + wanted.sum()
            misfit += error
    if exits is None:
        ledger.remarks.append("destinations are estimated from entries alone")
    else:
        ledger.remarks.append("destinations are estimated from entries and exits")
        if abs(left - entered) > _MISMATCH_WORTH_A_REMARK * entered > 0:
            ledger.remarks.append(f"{left:,.0f} exits are scaled to {entered:,.0f} entries")
        if misfit > _MISFIT_WORTH_A_REMARK * entered > 0:
            ledger.remarks.append(f"{misfit / entered / 2:.0%} of the exits fit no journey")

    stranded = matrices.sum(axis=2)[entry_cell] == 0
    ledger.leave_out(entries, stranded.astype(np.float64), NO_WAY)
    band, origin, destination = np.nonzero(matrices)
    return replace(
        entries,
        origin=stations[origin],
        destination=stations[destination],
        start_s=bands_s[0, band],
        end_s=bands_s[1, band],
        amount=matrices[band, origin, destination],
        at_exit=False,
    )
