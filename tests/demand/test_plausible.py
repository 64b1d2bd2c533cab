"""Counts that would give a wrong number in silence bring a warning, and its hint is right."""

import re
import tomllib

import pytest

from scenarios.errors import InputError, Note

NAMES = ["Alder", "Birch", "Cedar"]


def warnings(scenario):
    return [each for each in scenario.notices if not isinstance(each, Note)]


def hinted(message, key):
    """Return the key of `[demand]` as it is after pasting the message's hint."""
    return tomllib.loads(re.search(rf"demand\.({key} = (\{{.*?\}}|\w+))", str(message))[1])


def passengers(scenario):
    return round(scenario.demand.expected_passengers, 6)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("", "no passengers in the period at Birch"),
        ("Birch,8,in,0\nBirch,8,out,0", "no passengers in the period at Birch"),
        ("Birch,7,in,9\nBirch,7,out,9", "no passengers in the period at Birch"),
        ("Birch,8,in,9", "no exits in the period at Birch"),
        ("Birch,8,out,9", "no entries in the period at Birch"),
        ("Birch,8,in,9\nBirch,8,out,9", None),
    ],
)
def test_a_station_without_counts_is_named(load, rows, warning):
    ends = "".join(f"{name},8,{way},300\n" for name in NAMES[::2] for way in ("in", "out"))
    found = warnings(load("counts", f"station,hour,type,count\n{ends}{rows}", stations=NAMES))
    assert [warning in each for each in found] == ([True] if warning else [])


def test_a_full_table_of_pairs_names_its_missing_station_and_a_few_pairs_do_not(load):
    pairs = [f"{a},{b},10" for a in "ABDE" for b in "ABDE" if a != b]
    full, few = ("\n".join(["origin,destination,per_hour", *rows]) for rows in (pairs, pairs[:3]))
    assert "period at C." in warnings(load("od", full, stations="ABCDE"))[0]
    assert not warnings(load("od", few, stations="ABCDE"))


def test_an_hour_that_is_missing_inside_the_period_is_named(load):
    rows = [f"{name},{hour},90,90" for name in "ABC" for hour in (7, 9)]
    text = "\n".join(["station,hour,entries,exits", *rows])
    assert "08:00 to 09:00" in warnings(load("counts", text, period=("07:00", "10:00")))[0]


def registers(hours, first=0, gates=("",)):
    rows = [
        f"{name},{gate},{hour:02}:00,{(total := first * number + 100 * hour)},{total}"
        for name in "ABC"
        for number, gate in enumerate(gates, 1)
        for hour in hours
    ]
    return "\n".join(["station,gate,time,entries,exits", *rows])


def test_counts_that_only_rise_bring_a_warning_whose_hint_takes_differences(load):
    text = registers(range(5, 11))
    (warning,) = (each for each in warnings(load("counts", text)) if "rise" in each)
    assert passengers(load("counts", text, **hinted(warning, "cumulative"))) == 300
    as_they_are = load("counts", text, cumulative=False)
    assert passengers(as_they_are) == 2400
    assert not any("rise" in each for each in as_they_are.notices)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (registers(range(24)), 300),
        (registers([8, 9], first=4_000_000), 300),
        (registers(range(0, 24, 4), first=4_000_000, gates="NS"), 600),
    ],
)
def test_registers_beyond_doubt_are_refused_with_the_cure(load, text, expected):
    with pytest.raises(InputError, match="gate registers") as refusal:
        load("counts", text)
    assert passengers(load("counts", text, **hinted(refusal.value, "cumulative"))) == expected


DAY = [0, 0, 0, 0, 1, 5, 20, 50, 90, 110, 70, 50, 40, 45, 42, 50, 70, 100, 120, 80, 50, 30, 10, 2]


def hourly(values, hours=range(24)):
    rows = [f"{name},{hour},{values[hour]},{values[hour]}" for name in "ABC" for hour in hours]
    return "\n".join(["station,hour,entries,exits", *rows])


@pytest.mark.parametrize(
    ("reset", "hours"), [(3, range(24)), (14, range(24)), (23, range(24)), (0, range(7, 11))]
)
def test_totals_that_are_reset_or_short_are_noticed_with_an_example_that_rises(load, reset, hours):
    totals = [sum(DAY[reset if hour >= reset else 0 : hour + 1]) for hour in range(24)]
    totals[:3] = [900] * 3 if reset == 3 else totals[:3]  # the day before
    text = hourly(totals, hours)
    try:
        said = " ".join(warnings(load("counts", text)))
    except InputError as refusal:
        said = str(refusal)
    assert "A has 166, 276, 346" in said
    assert passengers(load("counts", text, **hinted(said, "cumulative"))) == 3 * 90


@pytest.mark.parametrize("hours", [range(4, 10), range(5, 10), range(9), range(14, 19), range(24)])
def test_ordinary_counts_that_grow_towards_a_peak_are_not_taken_for_totals(load, hours):
    assert not any("cumulative" in each for each in warnings(load("counts", hourly(DAY, hours))))


def test_a_total_by_the_hour_includes_that_hour_and_may_start_again_each_day(load):
    rows = [
        f"2026-03-0{day},{name},{hour},{total * day},{total * day}"
        for day in (2, 4)
        for name in "ABC"
        for hour, total in ((7, 10), (8, 40), (9, 45))
    ]
    text = "\n".join(["date,station,hour,entries,exits", *rows])
    assert passengers(load("counts", text, cumulative=True)) == 3 * (60 + 120) / 2


def test_a_register_that_falls_in_the_period_is_named(load):
    text = registers(range(5, 11)).replace("B,,09:00,900", "B,,09:00,7")
    with pytest.raises(InputError, match="line 12: the running total goes from 800 at 08:00 to 7"):
        load("counts", text, cumulative=True)
    assert passengers(load("counts", text, cumulative=True, bad_values="skip")) == 200


@pytest.mark.parametrize("ways", [("Exit", "Entry"), ("OUT", "IN")])
def test_the_hint_for_unknown_headings_keeps_entries_apart_from_exits(load, ways):
    rows = [f"7,Aug-24,{name},Metro,{way},31000" for name in NAMES for way in ways]
    text = "\n".join(["_id,MonthYear,Station,Station_Type,Entry_Exit,Trip", *rows])
    keys = {"stations": NAMES, "period_share": 0.1, "days": 31}
    with pytest.raises(InputError) as refusal:
        load("counts", text, **keys)
    assert passengers(load("counts", text, **keys, **hinted(refusal.value, "columns"))) == 300
    keys |= {"columns": {"station": 3, "entries": 6}, "estimate_exits": True}
    assert passengers(load("counts", text, **keys, combine={"Entry_Exit": "add"})) == 300


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (["EW16/NE3", "NE4", "NE5"], ["EW16/NE3", "NE4", "NE5", "EW1"]),
        (["EW16/NE3", "NE4", "NE5"], ["NE4", "NE5", "EW1"]),
        (NAMES, [*NAMES, "Alder Park"]),
        (NAMES, ["Alder East", "Alder West", "Birch", "Cedar"]),
    ],
)
def test_no_hint_makes_one_station_of_two(load, line, names):
    text = "station,hour,entries,exits\n" + "".join(f"{name},8,50,50\n" for name in names)
    with pytest.raises(InputError) as refusal:
        load("counts", text, stations=line)
    said = [
        str(refusal.value),
        *load("counts", text, stations=line, unknown_stations="skip").notices,
    ]
    assert not re.search(rf'is it|Did you mean|= "{line[0]}"', " ".join(said))


@pytest.mark.parametrize("misspelt", [range(8, 9), range(5, 13)])
def test_the_hint_for_a_misspelt_station_gives_the_whole_total(load, misspelt):
    rows = [
        f"{'Cedars' if name == 'Cedar' and hour in misspelt else name},{hour},50,50"
        for name in NAMES
        for hour in range(5, 13)
    ]
    text = "\n".join(["station,hour,entries,exits", *rows])
    with pytest.raises(InputError) as refusal:
        load("counts", text, stations=NAMES)
    keys = hinted(refusal.value, "aliases")
    assert passengers(load("counts", text, stations=NAMES, **keys)) == 150


def test_times_in_utc_are_converted_or_bring_a_warning(load):
    rows = [f"{name},2026-03-04T{h}:00:00Z,{h},{h}" for name in "ABC" for h in ("08", 12, 13, 14)]
    text = "\n".join(["station,time,entries,exits", *rows])
    assert any("demand.time_zone" in each for each in warnings(load("counts", text)))
    assert passengers(load("counts", text, time_zone="America/New_York")) == 3 * 13


def by_ways(entry, leave):
    rows = [
        f"{hour},{name},{way},{DAY[hour] * times}"
        for way, times in ((entry, 1), (leave, 2))
        for name in [*NAMES, "Dock", "Elm"]
        for hour in range(24)
    ]
    return "\n".join(["Hour,Station,Entry_Exit,Trip", *rows]), {"stations": [*NAMES, "Dock", "Elm"]}


def test_the_hint_finds_exits_that_stand_far_below_the_entries(load):
    text, keys = by_ways("Ingress", "Egress")
    with pytest.raises(InputError) as refusal:
        load("counts", text, **keys)
    assert passengers(load("counts", text, **keys, **hinted(refusal.value, "columns"))) == 5 * 90


@pytest.mark.parametrize("role", ["entries", "count"])
@pytest.mark.parametrize(
    "tried", [{}, {"combine": {"Entry_Exit": "add"}}, {"where": {"Entry_Exit": ["E", "X"]}}]
)
def test_entries_are_never_added_to_exits_under_a_heading_that_names_both(load, role, tried):
    text, keys = by_ways("E", "X")
    keys["columns"] = {"station": 2, role: 4}
    with pytest.raises(InputError, match="which label is which") as refusal:
        load("counts", text, **keys, **tried)
    assert not re.search('"add"|no exits', str(refusal.value))
    cure = hinted(refusal.value, "where") | hinted(refusal.value, "estimate_exits")
    assert passengers(load("counts", text, **keys, **cure)) == 5 * 90
    assert passengers(load("counts", by_ways("entry", "exit")[0], **keys)) == 5 * 90
