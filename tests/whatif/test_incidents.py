"""What-ifs and playbooks on any track, with any kind of incident."""

import pytest

import turnback

QUICK = {"replications": 1, "workers": 1}
NORMAL_S = 630
BRANCH = {"line.branch": [{"stations": ["B", "X"], "run_s": 100, "dwell_s": 30}]}
SHORT = {"period.end": "08:50"}


def waiting_s(study):
    return study.results["total_s"].tolist()


def test_kinds_are_compared_with_the_keys_that_each_needs(closure):
    """Seven stand at B from 08:03:40, and B to C takes 100 s."""
    keys = {"disruption.factor": 3, "disruption.direction": "up"}
    kinds = {"disruption.kind": ["closure", "slow", "delay"]}
    study = turnback.whatif(closure, kinds, overrides=keys, **QUICK)
    assert waiting_s(study)[:2] == [4250, NORMAL_S + 7 * 200]
    assert study.results["slow_s"].tolist() == [0, 7 * 200, 0]
    delay = {"kind": "delay", "at": "B", "direction": "up", "start": "08:03", "end": "08:13"}
    alone = turnback.simulate(closure, overrides={"disruption": [delay]}, replications=1)
    assert waiting_s(study)[2] == alone.summary["total_s"] > NORMAL_S


def test_at_is_a_station_or_a_time(closure, tmp_path):
    delay = {"disruption.kind": "delay"}
    places = turnback.whatif(closure, {"disruption.at": ["B", "C"]}, overrides=delay, **QUICK)
    times = turnback.whatif(
        closure, {"disruption.at": ["08:03", "08:20"]}, overrides=delay, **QUICK
    )
    # The first train stands 600 s longer, and the three in the second lose 570 s or 540 s to it.
    assert waiting_s(places) == [NORMAL_S + 4 * 600 + 3 * 570, NORMAL_S + 3 * 540]
    assert waiting_s(times) == [waiting_s(places)[0], NORMAL_S]
    assert (places.save(tmp_path / "out") / "report.html").is_file()


def test_those_who_give_up_are_counted_and_shown(closure, capsys):
    """With A to B closed until 08:13, nobody has left A by then."""
    keys = {"disruption.place": ["A", "B"], "disruption.start": "08:00"}
    keys |= {"behaviour.give_up_cost_s": 1000}
    study = turnback.whatif(closure, {"behaviour.patience_s": [60, 9000]}, overrides=keys, **QUICK)
    assert study.results["gave_up"].tolist() == [7, 0]
    assert waiting_s(study)[0] == 7 * (60 + 1000)
    assert study.stations.query("case == 1")["gave_up"].sum() == 7
    study.show()
    assert "Gave up" in capsys.readouterr().out


def test_more_buses_leave_smaller_crowds():
    bus = {"stations": ["Market", "University"], "run_s": 300, "capacity": 80, "buses": 0}
    keys = SHORT | {"bus": bus, "disruption.from": "Market", "disruption.to": "University"}
    study = turnback.whatif("starter", {"bus.buses": [0, 30]}, overrides=keys, **QUICK)
    none, many = study.results.to_dict("records")
    assert none["slow_s"] == 0 < many["slow_s"]
    assert many["largest_crowd"] < none["largest_crowd"]


def test_the_headline_says_where_the_safe_crowd_is_kept(closure, capsys):
    """The largest crowd is the four who wait for the first train."""
    study = turnback.whatif(closure, {"line.safe_crowd": [1, 3, 4, 9]}, **QUICK)
    assert study.results["excess_crowd"].tolist() == [3, 1, 0, 0]
    study.show()
    assert "within the safe limit at line.safe_crowd=4" in " ".join(capsys.readouterr().out.split())
    assert any("Add --optimize" in notice for notice in study.notices)


def test_no_amount_has_an_interval_below_zero():
    study = turnback.whatif("starter", {"demand.scale": [1.1, 1.3]}, replications=2)
    for table in (study.stations, study.results):
        lows = table.filter(regex="(?<!_diff)_low$")
        assert lows.shape[1] >= 4
        assert (lows >= 0).all(axis=None)
    assert (study.stations.filter(like="_diff_low") < 0).any(axis=None)


@pytest.mark.parametrize(
    ("keys", "extra"),
    [
        (BRANCH, ["B", "X"]),
        ({"line.loop": True, "line.run_s": 100}, ["C", "A"]),
    ],
)
def test_a_playbook_covers_every_section(closure, keys, extra):
    study = turnback.playbook(closure, [600], optimize=False, overrides=keys, **QUICK)
    sections = study.ranking.sort_values("case")[["from", "to"]].values.tolist()
    assert sections == [["A", "B"], ["B", "C"], extra]
    assert not study.failures


def test_a_playbook_of_slow_zones(closure):
    """Both trains cross B to C in the closure's time, and only the second crosses A to B."""
    keys = {"disruption.factor": 2}
    study = turnback.playbook(closure, [600], kind="slow", optimize=False, overrides=keys, **QUICK)
    assert study.ranking[["from", "harm_s"]].values.tolist() == [["B", 700], ["A", 300]]
    with pytest.raises(turnback.InputError, match=r"--set disruption\.factor=2"):
        turnback.playbook(closure, kind="slow")
    with pytest.raises(turnback.InputError, match="Did you mean 'slow'"):
        turnback.playbook(closure, kind="slwo")


def test_a_playbook_of_delays_goes_by_station(closure, capsys):
    study = turnback.playbook(closure, [300], kind="delay", direction="up", optimize=False, **QUICK)
    assert sorted(study.ranking["from"]) == sorted(study.ranking["to"]) == ["A", "B", "C"]
    # The first train stands 300 s longer, and the second is 240 s outside B and 30 s longer in it.
    assert study.ranking.iloc[0][["from", "hold_harm_s"]].tolist() == ["B", 4 * 300 + 3 * 270]
    study.show()
    assert "Delaying a train at B (up only)" in capsys.readouterr().out


def test_single_track_working_is_tried_where_one_track_is_closed():
    keys = SHORT | {"disruption.direction": "up"}
    book = turnback.playbook("starter", [600], optimize=False, overrides=keys, **QUICK)
    row = book.ranking.dropna(subset="single_track_harm_s").iloc[0]
    responses = {"response": ["hold", "single-track", "none"]}
    study = turnback.whatif("starter", responses, overrides=book.overrides(row["case"]), **QUICK)
    held_s, shared_s, normal_s = waiting_s(study)
    assert row["single_track_harm_s"] == pytest.approx(shared_s - normal_s)
    assert shared_s != held_s
