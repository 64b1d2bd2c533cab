import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.demand.balance import balance
from scenarios.errors import InputError
from tests.builders import small_line

# Nobody enters at C or leaves at A, so only one matrix has these totals.
ONLY_MATRIX = {"AB": 10, "AC": 20, "BC": 5}


@pytest.mark.parametrize(
    "text",
    [
        "station,boardings,alightings\nA,30,0\nB,5,10\nC,0,25\n",
        "Hour,Station,Entry,Exit\n8,A,30,0\n8,B,5,10\n8,C,0,25\n9,A,1,1\n",
        "车站,时段,进站量,出站量\nA,8-9,30,0\nB,8-9,5,20\nC,8-9,0,50\n",
        "station,hour,type,count\nA,8,in,30\nB,8,in,5\nB,8,out,10\nC,8,out,25\n",
        "station,type,7,8\nA,entry,1,30\nB,entry,1,5\nB,exit,1,10\nC,exit,1,25\n",
        "station,07:00~07:59,,08:00~08:59,\n,in,out,in,out\nA,1,1,30,0\nB,1,1,5,10\nC,1,1,0,25\n",
        ",Entries,,Exits,\nstation,7,8,7,8\nA,1,30,1,0\nB,1,5,1,10\nC,1,0,1,25\n",
        "station,08-09 entries,08-09 exits\nA,30,0\nB,5,10\nC,0,25\n",
    ],
)
def test_layouts(load, trips, text):
    assert trips(load("counts", text)) == pytest.approx(ONLY_MATRIX, abs=1e-3)


def test_two_files_with_bands_of_their_own(load, trips):
    entries = "Hour,Station,Ridership\n8,A,30\n8,B,5\n"
    files = {"out.csv": "station,08:00,08:30\nB,4,6\nC,5,20\n"}
    with pytest.raises(InputError, match=r"demand\.exits.*demand\.estimate_exits"):
        load("counts", entries)
    scenario = load("counts", entries, exits="out.csv", files=files)
    assert trips(scenario) == pytest.approx(ONLY_MATRIX, abs=1e-3)


def test_two_sheets(load, trips):
    book = {
        "In": [["station", 8], ["A", 30], ["B", 5]],
        "Out": [["station", 8], ["B", 10], ["C", 25]],
    }
    scenario = load("counts", book, sheet="In", exits_sheet="Out")
    assert trips(scenario) == pytest.approx(ONLY_MATRIX, abs=1e-3)


def test_each_band_is_balanced_alone(load):
    text = "station,time,entries,exits\nA,08:00,10,0\nB,08:00,0,10\nA,08:30,20,0\nC,08:30,0,20\n"
    per_hour = load("counts", text).demand.per_hour
    assert per_hour[:, 0].round(3).tolist() == [[0, 20, 0], [0, 0, 40]]


def test_entries_are_kept_where_no_journeys_fit(load):
    scenario = load("counts", "station,hour,entries,exits\nA,8,100,100\nB,8,1,1\n")
    assert scenario.demand.per_hour[0].sum(axis=1) == pytest.approx([100, 1, 0])
    assert "fit no journey" in scenario.notices[0]


def test_entries_alone_and_monthly_totals(load):
    text = "month,station,8\n2019-01,A,310\n2019-01,B,310\n2019-01,C,310\n"
    with pytest.raises(InputError, match=r"demand\.days"):
        load("counts", text, estimate_exits=True)
    per_hour = load("counts", text, estimate_exits=True, days=31).demand.per_hour[0]
    assert per_hour.sum(axis=1) == pytest.approx([10, 10, 10])


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        ("counts", "station,hour,entries,exits"),
        ("counts", "hour,type,A,B,C"),
        ("od", "origin,destination,per_hour"),
        ("passengers", "time,origin,destination"),
    ],
)
def test_a_file_with_only_a_header_is_refused(load, kind, header):
    with pytest.raises(InputError, match="no rows under the header"):
        load(kind, header)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.integers(1, 500), min_size=16, max_size=16))
def test_balancing_recovers_the_totals_of_any_matrix(cells):
    true = np.reshape(cells, (4, 4)) * (1 - np.eye(4))
    found = balance(
        true.sum(axis=1),
        true.sum(axis=0),
        8,
        small_line("ABCD").line,
    )
    assert found.sum(axis=0) == pytest.approx(true.sum(axis=0), abs=0.1)
    assert found.sum(axis=1) == pytest.approx(true.sum(axis=1))


@pytest.mark.parametrize(
    "text",
    [
        "Time,Entry/Exit,A,B,C\n08:00 - 08:59,Entry,30,5,0\n08:00 - 08:59,Exit,0,10,25\n",
        "Gate counts\nhour,A,B,C,Total,way\n8,30,5,,35,IN\n8,,10,25,35,OUT\nSource: gates\n",
        "date,hour,A_entry,A_exit,B_entry,B_exit,C_entry,C_exit\n2026-03-04,8,30,0,5,10,0,25\n",
        "Time,A,,B,,C,\n,In,Out,In,Out,In,Out\n8-9,30,0,5,10,0,25\nTotal,30,0,5,10,0,25\n",
        ",Entries,,,Exits,,\nhour,A,B,C,A,B,C\n8,30,5,0,0,10,25\n",
        ",A,,B,,C,\nTime,Entry,Exit,Entry,Exit,Entry,Exit\n8-9,30,0,5,10,0,25\n",
    ],
)
def test_stations_across_the_top(load, trips, text):
    assert trips(load("counts", text)) == pytest.approx(ONLY_MATRIX, abs=1e-3)


def test_columns_of_stations_are_named_in_messages_and_in_the_listing(load):
    text = "hour,type,Z,A,B,C\n8,entry,1,30,5,0\n8,exit,1,0,10,25\n"
    with pytest.raises(InputError, match="no station is called 'Z'"):
        load("counts", text)
    with pytest.raises(InputError, match="line 3, column 'B': 'x' is not a number"):
        load("counts", text.replace("10", "x"), unknown_stations="skip")
    listed = load("counts", text, unknown_stations="skip").notices[0].columns
    assert [each[1:] for each in listed[3:5]] == [
        (4, "A", "count", "at A"),
        (5, "B", "count", "at B"),
    ]
