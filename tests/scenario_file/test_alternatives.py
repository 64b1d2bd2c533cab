"""What a careless `[[alternative]]` is told: the place, and the cure."""

import pytest

from tests.builders import small_line
from turnback import InputError

GREEN = {"name": "Green", "stations": ["A", "C"], "run_s": 300, "headway_s": 240, "capacity": 50}
ALL_DAY = [("A", "B", "00:00", "71:00", "hold")]


def green(**keys):
    return {key: value for key, value in (GREEN | keys).items() if value is not None}


@pytest.mark.parametrize(
    ("tables", "place", "cure"),
    [
        ([green(stations=["A", "Q"])], "alternative.stations", "Use one of: A, B, C"),
        ([green(stations=["A"])], "alternative[0].stations", "at least 2"),
        ([green(stations=list("ACA"))], "alternative.stations", "one way only"),
        ([green(run_s=[60, 60])], "alternative.run_s", "Give 1, one from each stop to the next"),
        ([green(capacity=None)], "alternative[0].capacity", "Add this key"),
        ([green(headway_s=0)], "alternative[0].headway_s", "at least 1"),
        ([green(headway_s=1)], "alternative.headway_s", "is in seconds"),
        ([green(), green()], "alternative[1].name", "a name of its own"),
    ],
)
def test_an_error_names_the_place_and_the_cure(tables, place, cure):
    with pytest.raises(InputError) as error:
        small_line(closures=ALL_DAY, alternative=tables)
    assert all(each in str(error.value) for each in ("test.toml", place, cure))


def test_a_share_that_can_change_nothing_is_pointed_out():
    def notices(**keys):
        return " ".join(small_line(behaviour__reroute_share=0.5, **keys).notices)

    assert "reroute_share has no effect" in notices()
    assert "reroute_share" not in notices(alternative=[GREEN]) + notices(line__loop=True)


def test_a_star_sets_a_key_in_every_table():
    keys = {"alternative": [green(), green(name="Blue")], "alternative.*.capacity": 7}
    assert [each.capacity for each in small_line(**keys).alternatives] == [7, 7]
