import openpyxl
import pytest

from scenarios.load import scenario_from_document


@pytest.fixture
def load(tmp_path):
    """Load a line with 120 s from station to station, and demand as text, bytes or sheets."""

    def load(kind, content, *, stations="ABC", period=("08:00", "09:00"), files=None, **keys):
        path = tmp_path / "demand.csv"
        if isinstance(content, dict):
            path, book = tmp_path / "demand.xlsx", openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        for name, text in (files or {}).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        document = {
            "period": {"start": period[0], "end": period[1]},
            "line": {"stations": list(stations), "run_s": 90, "dwell_s": 30},
            "rules": {"capacity": 100},
            "service": {"headway_s": 300},
            "demand": {kind: path.name, **keys},
        }
        return scenario_from_document(document, tmp_path / "scenario.toml")

    return load


@pytest.fixture
def trips():
    """The expected passengers of a scenario, by the names of origin and destination."""

    def trips(scenario):
        demand, names = scenario.demand, scenario.line.stations
        hours = (demand.edges_s[1:] - demand.edges_s[:-1]) / 3600
        totals = (demand.per_hour * hours[:, None, None]).sum(axis=0)
        for pair in zip(demand.listed.origin, demand.listed.destination, strict=True):
            totals[pair] += 1
        return {
            names[a] + names[b]: round(float(totals[a, b]), 3)
            for a, b in zip(*totals.round(3).nonzero(), strict=True)
        }

    return trips
