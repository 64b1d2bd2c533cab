"""The real files, where they are at hand."""

import re
from pathlib import Path

import pandas as pd
import pytest

import turnback
from benchmarks import red_line

DATA = Path(__file__).parents[3] / "shared" / "data" / "boston"
pytestmark = pytest.mark.skipif(not DATA.exists(), reason="the Boston files are not here")


def test_the_red_line_failure_is_predicted_within_the_target():
    journeys, _ = red_line.replay(DATA / "red-north-2014-02-03.csv")
    errors_s = journeys.sub(journeys.Observed, axis=0).abs().mean()
    assert len(journeys) == 17
    assert errors_s.filter(like="Fitted").item() < 0.4 * errors_s["No simulation"]


def test_the_orange_line_reads_as_published():
    file = DATA / "orange-2024-02-07.csv"
    calls = pd.read_csv(file).query("not direction_id and not trip_id.str.startswith('NONREV')")
    own = calls.groupby(["stop_sequence", "parent_station"])
    own = own[["travel_time_seconds", "dwell_time_seconds"]].median().droplevel(0)
    overrides = {"line": {"stations": list(own.index), "run_s": 90, "dwell_s": 30}}
    overrides |= {"demand": {}, "disruption": []}
    study = turnback.calibrate("starter", file, overrides=overrides)
    said = " ".join(study.summary["notices"])
    assert not re.search("trains (take|stop)|runs take|minimum headway|tells apart", said)
    tables = study.tables
    runs, dwells = (tables[name].query("direction == 'up'") for name in ("runs", "dwells"))
    assert runs.observed_s.tolist() == pytest.approx(own.travel_time_seconds[1:].tolist(), abs=1)
    assert dwells.observed_s.tolist() == pytest.approx(own.dwell_time_seconds[1:-1].tolist(), abs=1)
