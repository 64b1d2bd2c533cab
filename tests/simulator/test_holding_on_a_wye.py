"""Holding at platforms on BART, where queues from three branches meet at a wye."""

import pytest

import turnback
from tests.gtfs.test_gtfs_command import DATA
from tests.simulator.test_holding import HOLD

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real feeds are not here")


@pytest.fixture(scope="module")
def bart(tmp_path_factory):
    line = turnback.import_gtfs(
        DATA / "bart" / "gtfs-2016.zip",
        "01",
        start="07:00",
        end="09:30",
        date="2016-03-31",
        shared_track=True,
        demand=DATA / "bart" / "od-hourly-2016-03-31.csv",
    )
    return line.save(tmp_path_factory.mktemp("bart")) / "scenario.toml"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Fruitvale", "Lake Merritt"),
        ("Powell St.", "Civic Center/UN Plaza"),
        ("Fremont", "Union City"),
        ("Lafayette", "Orinda"),
    ],
)
def test_the_queues_clear_and_no_train_is_stranded(bart, first, second):
    closure = {"from": first, "to": second, "start": "07:45", "end": "08:55"}
    study = turnback.simulate(
        bart, overrides={"disruption": closure}, plan=HOLD, engine="fast", replications=1
    )
    assert study.summary["avoidable_stuck_s"] == 0
    assert study.calls.departure_s.max() < 14 * 3600
