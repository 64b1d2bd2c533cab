"""Rows that share their stations and time. Unless a test says otherwise, each of the three
stations has 200 entries in the period of an ordinary day."""

import re
import tomllib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scenarios.errors import InputError

STATIONS = ("Alder", "Birch", "Cedar")


def each_station(header, *rows):
    return "\n".join([header, *(row.replace("@", name) for name in STATIONS for row in rows)])


@pytest.fixture
def counts(load):
    def counts(text, **keys):
        return load("counts", text, stations=STATIONS, **keys)

    return counts


@pytest.fixture
def refusal(counts):
    def refusal(text, **keys):
        with pytest.raises(InputError) as caught:
            counts(text, **keys)
        return str(caught.value)

    return refusal


def first_advice(message):
    """The first key that each doubt of a message offers, as a user would paste it."""
    lines = (re.search(r'demand\.(\w+ = (\{.*?\}|".*?"|\d+|true))', x) for x in message.split("\n"))
    return {k: v for line in filter(None, lines) for k, v in tomllib.loads(line[1]).items()}


def passengers(scenario):
    return round(scenario.demand.expected_passengers, 6)


GATES = "station,hour,{},entries,exits"


@pytest.mark.parametrize(
    ("header", "rows", "said"),
    [
        (GATES.format("x"), ["@,8,20260302,100,9", "@,8,20260303,300,9"], "averages of 2 days"),
        (GATES.format("x"), ["@,8,Mon 16/03/2026,100,9", "@,8,Tue 17/03/2026,300,9"], "2 days"),
        (GATES.format("run_dt"), ["@,8,46083,100,9", "@,8,46084,300,9"], "2 days"),
        (GATES.format("period"), ["@,8,2026-03-02,100,9", "@,8,2026-03-03,300,9"], "2 days"),
        (
            GATES.format("year,month,day"),
            ["@,8,2026,3,2,100,9", "@,8,2026,3,3,200,9", "@,8,2026,4,2,300,9"],
            "3 days",
        ),
        ("station,dir,0700-0800,0800-0900", ["@,IN,5,200", "@,OUT,5,70"], "IN as entries"),
        ("station,hour,x,count", ["@,8,Entrada,200", "@,8,Salida,70"], "Salida as exits"),
        ("station,hour,x,count", ["@,8,I,200", "@,8,O,70", "@,8,Total,270"], "totals"),
        ("역명,승하차구분,07-08시간대,08-09시간대", ["@,승차,5,200", "@,하차,5,70"], "승차"),
        (GATES.format("x"), ["@,8,Adult,150,9", "@,8,Child,50,9"], "Adult, Child are added"),
        (GATES.format("gate"), ["@,8,1,100,9", "@,8,2,50,9", "@,8,3,50,9"], "added up"),
        (GATES.format("direction"), ["@,8,0,150,9", "@,8,1,50,9"], "added up"),
        (
            GATES.format("ticket"),
            ["@,8,A,150,9", "@,8,B,50,9", "@,8,All tickets,200,18"],
            "All tickets is left out",
        ),
        (GATES.format("ticket"), ["@,8,A,150,9", "@,8,B,50,9", "@,8,,200,18"], "blank is left"),
        (
            GATES.format("ticket,gate"),
            ["@,8,A,1,100,9", "@,8,A,2,50,9", "@,8,B,1,50,9", "@,8,Total,,200,27"],
            "Total is left out",
        ),
        (
            "station,hour,entries,exits",
            ["@,8,200,9", "@ Total,,200,9", "@,All day,900,9"],
            "totals",
        ),
        ("station,time,entries,exits", ["@,08:00-09:00,200,9", "@,AM peak,300,9"], "totals"),
        (
            "station,type,0700-1000,0700-0800,0800-0900,0900-1000",
            ["@,entry,300,50,200,50", "@,exit,300,50,200,50"],
            "left out (07:00-10:00)",
        ),
        (
            "station,band,entries,exits",
            ["@,05-24,900,90", "@,07-09,250,18", "@,07-08,50,9", "@,08-09,200,9"],
            "07:00-09:00, 05:00-24:00",
        ),
        (
            "TravelDate,DayOfWeek,Station,Hour,EntryTapCount,ExitTapCount",
            ["20260302,Monday,@,8,100,9", "20260303,Tuesday,@,8,300,9"],
            "2 days",
        ),
        ("GARE_LIB,TRANCHE,MONTEES,DESCENTES", ["@,7H-8H,50,9", "@,8H-9H,200,9"], "600 used"),
        (
            GATES.format("ticket"),
            ["@,8,Adult,200,9", "@,8,of which passes,50,9"],
            "part of another",
        ),
        (GATES.format("date"), ["@,8,2026-03-02,200,9", "@,8,Average,200,9"], "totals"),
        ("station,hour,flow,value", ["@,8,in,200", "@,8,out,70"], "out as exits"),
        (",Adult,,Child,\nstation,7 in,8 in,7 in,8 in,8 out", ["@,9,150,9,50,9"], "added up"),
        (
            "service_date,stop_id,time_period_start,time_period_end,total_entries,total_exits",
            ["2026-03-02,@,07:00,08:00,50,9", "2026-03-02,@,08:00,10:00,400,9"],
            "600 used",
        ),
        ("station_id,label,hour,entries,exits", ["40350,@,8,200,9"], "all used"),
        (GATES.format("payment,fare"), [f"@,8,{p},{f},50,9" for p in "PQ" for f in "FR"], "added"),
        (GATES.format("opened"), ["@,8,1999-05-01,200,9"], "all used"),
        (
            "month,station,hour,avg_entries,avg_exits",
            ["2026-02,@,8,100,9", "2026-03,@,8,300,9"],
            "2 months",
        ),
    ],
)
def test_the_evident_thing_is_done_and_said(counts, header, rows, said):
    scenario = counts(each_station(header, *rows))
    assert passengers(scenario) == 600
    assert said in scenario.notices[0]


@pytest.mark.parametrize(
    ("header", "rows", "named"),
    [
        (GATES.format("x"), ["@,8,Saturday,70,9", "@,8,Weekday,200,9"], "column 'x'"),
        (GATES.format("x"), ["@,8,Sat,70,9", "@,8,Mon,100,9", "@,8,Tue,300,9"], "kinds of day"),
        (GATES.format("x"), ["@,8,Sa-Su,70,9", "@,8,Mon-Fri,200,9", "@,8,All,9,9"], "Mon-Fri"),
        (GATES.format("year"), ["@,8,2025,210,9", "@,8,2026,200,9"], "column 'year'"),
        (GATES.format("line"), ["Birch,8,Red,70,9", "@,8,Blue,200,9"], "several lines"),
        (GATES.format("daytype"), ["@,8,A,70,9", "@,8,W,200,9"], "several periods"),
        (GATES.format("is_weekend"), ["@,8,True,70,9", "@,8,False,200,9"], "several periods"),
        (GATES.format("d"), [f"@,8,{day},200,9" for day in range(1, 32)], "column 'd'"),
        (GATES.format("fare"), ["@,8,Adult,150,9", "@,8,Child,50,9", "@,8,Sve,200,18"], "the sum"),
        (",Saturday,,Weekday,\nstation,8 in,8 out,8 in,8 out", ["@,70,9,200,9"], "kinds of day"),
        (GATES.format("month,made"), ["@,8,202602,20260303,5600,9"], "demand.days = 28"),
        (GATES.format("zone"), ["@,8,K,150,9", "@,8,L,50,9"], "column 'zone'"),
        (GATES.format("id"), ["@,8,1,200,9"] * 2, "no column tells them apart"),
        (GATES.format("x"), ["@,8,Total,200,90", "@,8,Students,20,9"], "well above"),
        ("station,HH,entries,exits", ["@,7,50,9", "@,8,200,9"], "demand.columns.hour"),
        (GATES.format("month"), ["@,8,202602,5600,9"], "demand.days = 28"),
        (GATES.format("month"), ["@,8,2024-02-01,5800,9"], "demand.days = 29"),
        (GATES.format("x"), ["@,8,Feb-26,5600,9", "@,8,Mar-26,6200,9"], "demand.days = 59"),
        (GATES.format("year,month"), ["@,8,2026,April,6000,9"], "demand.days = 30"),
        (
            "YEAR_MONTH,DAY_TYPE,TIME_PER_HOUR,PT_CODE,TOTAL_TAP_IN_VOLUME,TOTAL_TAP_OUT_VOLUME",
            ["2026-02,WEEKENDS/HOLIDAY,8,@,500,9", "2026-02,WEEKDAY,8,@,4000,9"],
            "demand.days = 20",
        ),
        (
            "station,band,entries,exits",
            ["@,07-09,999,18", "@,07-08,50,9", "@,08-09,200,9"],
            "the band 07:00-09:00 overlaps",
        ),
        ("station,time,entries,exits", ["@,04:00,9,9", "@,08:00,800,9"], "band_s = 14400"),
    ],
)
def test_the_first_advice_of_a_refusal_gives_the_right_number(counts, refusal, header, rows, named):
    text = each_station(header, *rows)
    message = refusal(text)
    assert named in message
    keys = {"columns": {"hour": "HH"}} if "HH" in header else first_advice(message)
    assert passengers(counts(text, **keys)) == 600


def test_all_that_is_unclear_is_reported_at_once(counts, refusal):
    rows = [
        f"2026-02,{day},{line},@,8,{count}"
        for day, count in (("Sunday", 70), ("Weekday", 4000))
        for line in ("Blue", "Red")
    ]
    text = each_station("month,day,line,station,hour,entries", *rows)
    message = refusal(text)
    assert "4 things" in message
    assert message.count('demand.where = { "day" = "Weekday", "line" = "Blue" }') == 2
    keys = first_advice(message)
    assert keys.keys() == {"where", "days", "estimate_exits"}
    assert passengers(counts(text, **keys)) == 600


def test_a_choice_of_rows_keeps_the_users_own(refusal):
    text = each_station(GATES.format("mode,day"), "@,8,rail,Sat,7,9", "@,8,rail,Weekday,200,9")
    advice = first_advice(refusal(text, where={"mode": "rail"}))
    assert advice == {"where": {"mode": "rail", "day": "Weekday"}}


def test_no_choice_is_offered_that_would_lose_a_station(refusal):
    text = each_station(GATES.format("scp"), "@,8,@-1,150,9", "@,8,@-2,50,9")
    assert "demand.where" not in refusal(text)


def test_an_unknown_column_may_be_averaged(counts):
    text = each_station(GATES.format("survey"), "@,8,K,100,9", "@,8,L,300,9")
    assert passengers(counts(text, combine={"survey": "average"})) == 600
    assert passengers(counts(text, combine={"survey": "add"})) == 1200


def test_a_total_is_known_by_its_sums_whatever_its_label(counts):
    rows = [
        f"{s},8,{x},{n},{n}"
        for k, s in enumerate(STATIONS)
        for x, n in (("P", 90 + 10 * k), ("Q", 100), ("Yhteensä", 190 + 10 * k))
    ]
    scenario = counts("\n".join([GATES.format("x"), *rows]))
    assert passengers(scenario) == 600
    assert "Yhteensä is left out" in scenario.notices[0]


def test_a_total_without_parts_stays(counts):
    rows = "Alder,8,Adult,150,9\nAlder,8,Child,50,9\nAlder,8,Total,200,18\nBirch,8,Total,400,9"
    assert passengers(counts(GATES.format("ticket") + "\n" + rows)) == 600


def test_a_station_may_have_a_totals_name(load, trips):
    text = "origin,destination,per_hour\nAll Saints,Sum,5\nAll stations,Sum,5\n"
    assert trips(load("od", text, stations=["All Saints", "Sum"])) == {"All SaintsSum": 5}


def test_kinds_of_day_need_not_share_a_row(load):
    with pytest.raises(InputError, match="kinds of day"):
        load("passengers", "x,time,origin,destination\nWeekday,8:01,A,B\nSunday,8:07,B,C\n")


def test_single_trips_under_an_unusual_heading_of_dates(load, trips):
    rows = "".join(f"2026-03-0{day},8:0{n},A,B\n" for day in (2, 3) for n in range(4))
    assert trips(load("passengers", "x,time,origin,destination\n" + rows)) == {"AB": 4}


def test_weekends_among_the_dates_bring_a_warning_and_a_cure(counts):
    text = each_station(GATES.format("date"), "@,8,2026-03-06,200,9", "@,8,2026-03-07,100,9")
    mixed = counts(text)
    assert passengers(mixed) == 450
    assert passengers(counts(text, **first_advice(mixed.notices[1]))) == 600
    assert passengers(counts(text, date="Saturday")) == 300


def test_stations_counted_on_a_day_each_are_not_thinned(counts):
    rows = [f"{name},8,2026-03-0{day},200,9" for day, name in enumerate(STATIONS, 2)]
    assert passengers(counts("\n".join([GATES.format("date"), *rows]))) == 600
    gap = counts("\n".join([GATES.format("date"), *rows[:2], "Alder,8,2026-03-03,200,9"]))
    assert "1 of the 2 days (2026-03-02) at Birch" in gap.notices[1]


def test_repeats_outside_the_period_do_no_harm(counts):
    text = each_station("station,hour,entries,exits", "@,1,3,3", "@,1,4,4", "@,8,200,9")
    assert passengers(counts(text)) == 600


def test_a_stray_repeat_brings_a_warning_and_a_cure(counts):
    text = each_station("station,hour,entries,exits", "@,8,200,9") + "\nBirch,8,200,9"
    warning = counts(text).notices[1]
    assert "line 5: repeats the stations, time and count of line 3" in warning
    assert passengers(counts(text, **first_advice(warning))) == 600


def test_two_names_of_one_station_are_added(counts):
    text = "station,hour,entries,exits\nAlder,8,200,9\nAlder East,8,100,9\nBirch,8,300,9"
    assert passengers(counts(text, aliases={"Alder East": "Alder"})) == 600


def test_rolling_bands_are_refused_unless_they_are_to_be_added(counts, refusal):
    text = each_station("station,band,entries,exits", "@,07:30-08:30,200,9", "@,08:00-09:00,100,9")
    assert "shortest" not in refusal(text)
    assert passengers(counts(text, overlaps="add")) == 600


def test_sheets_called_entries_and_exits(counts):
    def sheet(count):
        return [["station", 7, 8], *([name, 1, count] for name in STATIONS)]

    assert passengers(counts({"Exits": sheet(70), "Entries": sheet(200)})) == 600


def test_a_gates_number_is_no_count(load, trips):
    text = "time,origin,destination,gate_number,pax_id\n8:01,A,B,14,77\n"
    assert trips(load("passengers", text)) == {"AB": 1}


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("period", ("AM peak", "Off peak")), ("birth_year", (1970, 1999)), ("x", ("", "not Sundays"))],
)
def test_labels_of_single_trips_are_not_taken_for_days(load, trips, heading, labels):
    rows = "".join(f"{label},8:01,A,B\n" for label in labels)
    assert trips(load("passengers", f"{heading},time,origin,destination\n{rows}")) == {"AB": 2}


def test_boardings_by_date_are_not_silently_per_hour(counts):
    text = each_station("date,station,boardings,alightings", "2026-03-02,@,200,9")
    assert "demand.period_share" in counts(text).notices[1]


def test_the_sheet_that_is_offered_is_the_weekdays(refusal):
    sheet = [["station", "hour", "entries", "exits"], ["Alder", 8, 1, 1]]
    assert first_advice(refusal({"Sunday": sheet, "Weekday": sheet})) == {"sheet": "Weekday"}


def test_the_columns_that_are_offered_follow_the_values(counts, refusal):
    text = each_station("", "200,08:00-09:00,@")
    assert "{ station = 3, time = 2, entries = 1 }" in refusal(text)


def test_both_ways_to_write_the_small_hours(load, trips):
    text = "date,time,origin,destination\n2026-03-03,24:33:00,A,C\n2026-03-04,00:40:00,B,C\n"
    for keys in ({}, {"date": "2026-03-03"}):
        scenario = load("passengers", text, period=("23:30", "25:00"), **keys)
        assert trips(scenario) == {"AC": 1, "BC": 1}


@settings(
    derandomize=True,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.data())
def test_any_breakdown_with_any_totals_gives_the_average_day(load, trips, data):
    days = data.draw(st.integers(1, 3))
    totals, subtotals = data.draw(st.booleans()), data.draw(st.booleans())
    rows, expected = [], 0
    for day in range(days):
        # Adults and children, in the hour from 07:00 and in the hour from 08:00.
        a7, c7, a8, c8 = data.draw(st.tuples(*[st.integers(1, 99)] * 4))
        expected += (a8 + c8) / days
        bands = [("07-08", a7, c7), ("08-09", a8, c8), *[("07-09", a7 + a8, c7 + c8)] * subtotals]
        for band, adults, children in bands:
            tickets = [
                ("Adult", adults),
                ("Child", children),
                *[("All", adults + children)] * totals,
            ]
            rows += [f"2026030{day + 2},{ticket},{band},A,B,{n}" for ticket, n in tickets]
    text = "\n".join(["x,y,band,origin,destination,trips", *data.draw(st.permutations(rows))])
    assert trips(load("od", text)) == {"AB": pytest.approx(expected, abs=1e-3)}
