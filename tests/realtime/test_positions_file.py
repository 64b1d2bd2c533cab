"""Positions from a plain table. Each train at a platform has half its dwell of 20 s to go."""

import pytest

import turnback
from tests.realtime.messages import counts, departures, message, stop, update


def simulated(line, folder, text, *others, now="08:07"):
    (path := folder / "trains.csv").write_text(text, encoding="utf-8")
    return turnback.simulate(line, realtime=[*others, path], now=now, engine="fast", replications=1)


def test_trains_with_and_without_the_names_of_their_trips(line, tmp_path):
    text = "Train;Station;Direction;Status;Trip;Leaves\n"
    text += "101;Ctown;up;;;\n102;dtown;;at;EDCBA3;08:09\n;;;Cancelled;ABCDE5;\n"
    study = simulated(line, tmp_path, text)
    assert departures(study, "ABCDE3")["C"] == "08:07:10"
    assert departures(study, "EDCBA3")["D"] == "08:09"
    assert departures(study, "ABCDE5") == {}
    assert counts(study) == [2, 0, 1, 0]


def test_a_table_overrules_a_feed(line, tmp_path):
    entities = (update(name, stop("C", delay=240)) for name in ("ABCDE3", "EDCBA3"))
    (tmp_path / "feed.pb").write_bytes(message("08:07", *entities))
    text = "station,trip,status\n,ABCDE3,cancelled"
    study = simulated(line, tmp_path, text, tmp_path / "feed.pb", now=None)
    assert (departures(study, "ABCDE3"), departures(study, "EDCBA3")["C"]) == ({}, "08:08")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("station,direction\n", "lists 0 trains"),
        ("station,direction\nCtwon,up", "line 2, station: .*Ctown"),
        ("station,direction\nCtown,north", r"line 2, direction: .*up \(towards Etown\)"),
        ("station,trip\nCtown,101", "no trip '101'.*column called train"),
        ("station,trip,direction\nCtown,ABCDE3,down", "runs the other way"),
        ("station,trip\nCtown,ABCDE3\nDtown,ABCDE3", "line 3: .*on line 2 too"),
        ("station,direction,leaves\nCtown,up,07:50", "line 2, leaves: .*from 08:07 on"),
    ],
)
def test_a_faulty_table_is_refused(line, tmp_path, text, said):
    with pytest.raises(turnback.InputError, match=said):
        simulated(line, tmp_path, text)


def test_a_table_needs_a_time(line, tmp_path):
    with pytest.raises(turnback.InputError, match="Add --now"):
        simulated(line, tmp_path, "station,direction\nCtown,up", now=None)
