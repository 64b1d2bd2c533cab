"""`import-gtfs --alternatives`: the ways that other routes offer between the line's stations."""

import pytest

from tests.gtfs.feeds import STOPS, imported, notices, regular, write_feed


def alternatives(line):
    ids = line.scenario.line.station_ids
    return [
        (each.name, "".join(ids[at] for at in each.stations), each.run_s, each.headway_s)
        for each in line.scenario.alternatives
    ]


def feed_with(tmp_path, *others, **tables):
    return write_feed(
        tmp_path, [*regular("ABCDEF"), *(at for each in others for at in each)], **tables
    )


def test_another_route_becomes_a_table_with_its_times_and_an_assumed_capacity(tmp_path):
    # Two runs of 100 s, with a stop of 20 s at X.
    line = imported(feed_with(tmp_path, regular("GBXEY", 300, route="G")), alternatives=True)
    assert alternatives(line) == [("G", "BE", (220,), 300)]
    text = (line.save(tmp_path / "out") / "scenario.toml").read_text()
    assert text.partition("\ncapacity = 300")[0].splitlines()[-1].startswith("# ASSUMPTION")


def test_without_the_flag_it_only_says_that_there_is_one(tmp_path):
    line = imported(feed_with(tmp_path, regular("BXE", route="G")))
    assert not alternatives(line)
    assert "G (Btown to Etown). Give --alternatives" in notices(line)


@pytest.mark.parametrize(
    "other",
    [
        pytest.param(regular("XBY", route="G"), id="meets the line once"),
        pytest.param(regular("XBCDY", route="G"), id="on the line's own track"),
        pytest.param(regular("BXE", route="G")[:15], id="one way only"),
    ],
)
def test_some_routes_are_no_alternative(tmp_path, other):
    feed = feed_with(tmp_path, other)
    assert "--alternatives" not in notices(imported(feed))
    assert "no other route joins two" in notices(imported(feed, alternatives=True))


def test_the_way_back_may_be_a_route_of_its_own(tmp_path):
    there, back = regular("BXE", route="G")[:15], regular("BXE", route="H")[15:]
    line = imported(feed_with(tmp_path, there, back), alternatives=True)
    assert alternatives(line) == [("G", "BE", (220,), 600)]


def test_a_walk_to_the_other_route_is_added_to_its_time(tmp_path):
    transfers = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nE,Y,2,75\nY,E,2,75"
    feed = feed_with(tmp_path, regular("BXY", route="G"), stops=STOPS, transfers=transfers)
    assert alternatives(imported(feed, alternatives=True)) == [("G", "BE", (295,), 600)]
