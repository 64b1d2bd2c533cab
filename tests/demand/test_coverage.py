"""Counts that are partly missing are named with their station and hours."""

import pytest

from scenarios.errors import Note

HEADER = "station,hour,entries,exits\n"
COUNTS = "".join(f"{name},{hour},200,200\n" for name in "ABC" for hour in (7, 8, 9))
PAIRS = [(h, a, b) for h in (7, 8) for a in "ABCDEFG" for b in "ABCDEFG" if a != b]


@pytest.fixture
def gaps(load):
    def gaps(kind, text, **keys):
        notices = load(kind, text, **{"period": ("08:00", "10:00"), **keys}).notices
        found = [n for n in notices if " has no " in n and not isinstance(n, Note)]
        return [each.split(". What")[0].removeprefix("demand.csv has ") for each in found]

    return gaps


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("B,9,200,200\n", "", ["no entries or exits from 09:00 to 10:00 at B"]),
        ("B,8,200", "B,8,0", ["no entries from 08:00 to 09:00 at B"]),
        ("A,8,200,200\nA,9,200", "A,8,0,200\nA,9,0", ["no entries in the period at A"]),
        (",9,200,200", ",9,200,0", ["no exits from 09:00 to 10:00 at A, B, C"]),
        ("B,7,200,200\n", "", []),
        ("200,200\nC,8,200,200\nC,9,200,200", "3,3\nC,8,0,4\nC,9,5,0", []),
    ],
)
def test_an_empty_band_is_named_unless_the_station_is_quiet(gaps, old, new, expected):
    assert gaps("counts", HEADER + COUNTS.replace(old, new)) == expected


@pytest.mark.parametrize("row", ["2026-03-04,B,8,0,0\n", ""])
def test_a_station_with_nobody_on_one_day_is_named_with_the_day(gaps, row):
    rows = "".join(f"2026-03-0{day},{name},8,200,200\n" for day in (3, 4) for name in "ABC")
    text = "date," + HEADER + rows.replace("2026-03-04,B,8,200,200\n", row)
    assert gaps("counts", text) == [
        "no entries or exits from 08:00 to 09:00 on 1 of the 2 days (2026-03-04) at B"
    ]


def test_a_register_that_is_first_read_in_the_period_is_named(gaps):
    rows = [
        f"{n},{h},{100 * h},{100 * h}\n" for n in "ABC" for h in (7, 8, 9) if (n, h) != ("B", 7)
    ]
    found = gaps("counts", HEADER + "".join(rows), cumulative=True)
    assert found == ["no entries or exits from 08:00 to 09:00 at B"]


def test_blank_cells_under_a_station_are_named(gaps):
    text = "hour,type,A,B,C\n8,entries,90,,90\n8,exits,90,,90\n9,entries,90,90,90\n9,exits,90,90,90"
    assert gaps("counts", text) == ["no entries or exits from 08:00 to 09:00 at B"]


@pytest.mark.parametrize(
    ("keep", "expected"),
    [
        (lambda h, a, b: h == 7 or a < "C", ["no entries in the period at C, D, E, F, G"]),
        (lambda h, a, b: h == 8 and a < "D", ["no entries in the period at D, E, F, G"]),
        (lambda h, a, b: a != "C", ["no entries in the period at C"]),
        (lambda h, a, b: b != "G", ["no exits in the period at G"]),
        (lambda h, a, b: True, []),
        (lambda h, a, b: a < b, []),
        (lambda h, a, b: a == "A", []),
        (lambda h, a, b: a + b in ("AG", "GA", "BE", "CD", "DB"), []),
    ],
)
def test_journeys_that_are_cut_off_are_named_and_chosen_pairs_are_not(gaps, keep, expected):
    rows = [f"{h},{a},{b},40\n" for h, a, b in PAIRS if keep(h, a, b)]
    text = "hour,origin,destination,trips\n" + "".join(rows)
    assert gaps("od", text, stations="ABCDEFG", period=("08:00", "09:00")) == expected


def test_a_few_early_passengers_at_one_station_imply_none_at_the_others(gaps):
    text = HEADER + "A,4,0,0\nB,4,0,0\nC,4,2,2\nA,5,900,900\nB,5,900,900\nC,5,9,9"
    assert gaps("counts", text, period=("04:00", "06:00")) == []
