"""Public files against sums taken with pandas. They are not ours to ship, so these may skip."""

from pathlib import Path

import pandas as pd
import pytest

DATA = Path(__file__).parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public data files are absent")


def test_bengaluru_riders_of_the_purple_line(load):
    feed = DATA / "bengaluru" / "gtfs"
    calls = pd.read_csv(feed / "stop_times.txt").sort_values("stop_sequence")
    calls = calls.merge(pd.read_csv(feed / "trips.txt")).merge(pd.read_csv(feed / "stops.txt"))
    lines = {
        route: list(group[group.trip_id == group.trip_id.value_counts().idxmax()].stop_name)
        for route, group in calls.groupby("route_id")
    }
    network = pd.DataFrame(
        [
            (route, way, name, name, 130 * stop, 200, int(route == "PURPLE"))
            for route, names in lines.items()
            for way in (1, -1)
            for stop, name in enumerate(names[::way])
        ],
        columns=["route", "pattern", "station", "name", "time_s", "trips", "on_line"],
    )
    file = DATA / "bengaluru" / "od-hourly-2025-08-05_06.csv"
    od = pd.read_csv(file)
    ends = od[["Origin Station", "Destination Station"]]
    rides = ends.isin(lines["PURPLE"] + lines["GREEN"]).all(axis=1)
    rides &= ~ends.isin(lines["GREEN"]).all(axis=1) & (ends.iloc[:, 0] != ends.iloc[:, 1])
    scenario = load(
        "od",
        file.read_bytes(),
        stations=lines["PURPLE"],
        period=("00:00", "30:00"),
        network="network.csv",
        files={"network.csv": network.to_csv(index=False)},
    )
    assert scenario.demand.expected_passengers == pytest.approx(od.Ridership[rides].sum() / 2)


def test_bart_workbook(load):
    file = DATA / "bart" / "Ridership_201806.xlsx"
    matrix = pd.read_excel(file, header=1, index_col=0).iloc[:50, :50]
    stations = [str(code) for code in matrix.index]
    scenario = load("od", file.read_bytes(), stations=stations, sheet="Avg Weekday OD", span_s=3600)
    assert scenario.demand.per_hour[0, 1, 0] == pytest.approx(matrix.loc["RM", "EN"])
    cells = matrix.to_numpy(float)
    assert scenario.demand.expected_passengers == pytest.approx(cells.sum() - cells.trace())


def test_bengaluru_workbook(load):
    file = DATA / "bengaluru" / "station-hourly-raw.xlsx"
    table = pd.read_excel(file).dropna(subset="STATION")
    stations = table.STATION.unique()
    scenario = load("counts", file.read_bytes(), stations=stations, estimate_exits=True)
    assert scenario.demand.expected_passengers == pytest.approx(table.iloc[:, 10].sum() / 18)


def test_beijing_arrivals_in_gbk_without_a_header(load):
    file = DATA / "demand-shapes" / "beijing-line4-gbk.csv"
    table = pd.read_csv(file, encoding="gbk", header=None)
    keys = {"columns": {"station": 1, "time": 2, "entries": 3}, "estimate_exits": True}
    scenario = load("counts", file.read_bytes(), stations=table[0].unique(), **keys)
    expected = table[2][table[1].str.startswith("8")].sum()
    assert scenario.demand.expected_passengers == pytest.approx(expected)


def test_seoul_monthly_totals_under_two_headers(load):
    file = DATA / "demand-shapes" / "seoul-two-headers.csv"
    table = pd.read_csv(file, skiprows=2, header=None)
    table = table[table[1] == "1호선"]
    scenario = load(
        "counts", file.read_bytes(), stations=table[3], days=31, where={"호선명": "1호선"}
    )
    assert scenario.demand.per_hour[0].sum(axis=1) == pytest.approx(table[12].to_numpy() / 31)


def test_shenzhen_card_trips(load):
    file = DATA / "demand-shapes" / "shenzhen-trips.csv"
    table = pd.read_csv(file)
    stations = pd.concat([table.entry_station, table.exit_station]).dropna().unique()
    scenario = load("passengers", file.read_bytes(), stations=stations, period=("10:00", "12:00"))
    table = table.dropna()
    assert scenario.demand.expected_passengers == (table.entry_station != table.exit_station).sum()
