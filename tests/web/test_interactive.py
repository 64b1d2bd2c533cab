"""The forms, edits and diagram of `turnback.interactive`."""

import tomllib
from itertools import pairwise

import pytest

import turnback
from sim.orders.catalogue import ORDER_KINDS
from tests.builders import small_line
from tests.web.serving import LOOP
from turnback import interactive


def line_of(tmp_path, branches, loop=False):
    (tmp_path / "scenario.toml").write_text(LOOP)
    line = {"stations": list("ABCDEF"), "run_s": 100, "dwell_s": 30, "loop": loop}
    line["branch"] = [{"stations": list(each)} for each in branches]
    return interactive.line_view(turnback.load(tmp_path, {"line": line, "demand": {}}))


def places(view):
    return {each["name"]: (each["column"], each["row"]) for each in view["stations"]}


def test_a_loop_comes_back_along_the_second_row(tmp_path):
    view = line_of(tmp_path, [], loop=True)
    assert [places(view)[name] for name in "ACDF"] == [(0.5, 0), (2.5, 0), (2.5, 1), (0.5, 1)]
    assert view["sections"][-1] == [(0.5, 1), (0, 1), (0, 0), (0.5, 0)]


@pytest.mark.parametrize(
    "branches", [["BXY"], ["XYE"], ["AD"], ["FXYZF"], ["BXE"], ["BXYZC"], ["BXY", "CZ", "XW"]]
)
def test_no_two_stations_share_a_place_and_track_runs_square(tmp_path, branches):
    view = line_of(tmp_path, branches)
    assert len(set(places(view).values())) == len(view["stations"])
    for corners in view["sections"]:
        assert {corners[0], corners[-1]} <= set(places(view).values())
        assert all((a[0] == b[0]) != (a[1] == b[1]) for a, b in pairwise(corners))


def test_the_main_line_makes_room_for_a_longer_way_between_two_of_its_stations(tmp_path):
    found = places(line_of(tmp_path, ["BXYC"]))
    assert [found[name] for name in "BXYCD"] == [(1, 0), (2, 1), (3, 1), (4, 0), (5, 0)]


def test_every_key_of_every_order_has_a_field():
    for form in interactive.order_forms(turnback.load("starter")):
        keys = {at.alias or name for name, at in ORDER_KINDS[form["do"]].Keys.model_fields.items()}
        assert {field["key"] for field in form["fields"]} == keys - {"do", "incident"}


def test_editing_orders_keeps_the_rest_of_a_brief():
    brief = turnback.Brief('format = 2\n[[order]]\ndo = "skip"\n[seen]\nat = "08:20"')
    edited = interactive.write_orders([{"do": "hold-at-platforms"}], brief)
    orders = [{"do": "hold-at-platforms"}]
    assert tomllib.loads(edited.text) == {"format": 2, "order": orders, "seen": {"at": "08:20"}}


def test_first_orders_are_those_that_run_announces():
    class Announced(Exception):
        pass

    def stop(sentences):
        raise Announced(*sentences)

    with pytest.raises(Announced) as announced:
        turnback.run("starter", on_orders=stop, threads=1)
    assert interactive.first_orders("starter").orders == announced.value.args


def test_the_worst_off_include_one_person_who_waits_longest():
    # The only train leaves A at 08:22 and E at 08:30:40. The person at A waits 17 min.
    crowds = [("08:05", station, "F", 2) for station in "BCD"]
    alone = [("08:05", "A", "F", 1), ("08:00:30", "E", "F", 1)]
    line = small_line("ABCDEF", [*alone, *crowds], service__up=["08:22"])
    view = interactive.study_view(turnback.simulate(line, replications=1))
    texts = {each["place"]: each["text"] for each in view["worst_off"]}
    assert list(texts) == ["B", "C", "D", "E"]
    assert "The longest wait is 30 min." in texts["E"]
