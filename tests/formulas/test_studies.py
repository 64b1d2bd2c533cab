"""`validate`, and the paper's own case."""

import numpy as np
import pytest
from hypothesis import given

import turnback
from sim.control.controller import Controller
from sim.engines.formulas.model import FlowModel
from sim.passengers.draws import draw
from sim.plan.calls import Gate
from tests.builders import CASES, networks, seeded, small_line


def steady_line(capacity=1000):
    counts = {"boardings": [600] * 3, "alightings": [600] * 3}
    return small_line(service__headway_s=180, demand__counts=counts, rules__capacity=capacity)


@pytest.fixture(scope="module")
def validation():
    return turnback.validate(steady_line(60), generations=3, replications=40)


def test_the_error_vanishes_in_roomy_trains_and_wt3_is_missed_near_capacity(validation):
    by_load = validation.tables["error-by-load"].set_index(["term", "load_factor"])
    assert by_load.simulated["wt3_s", 0.25] == by_load.analytic["wt3_s", 0.25] == 0
    assert abs(by_load.relative_error["total_s", 0.25]) < 0.03
    assert by_load.analytic["wt3_s", 0.9] == 0 < by_load.simulated_low["wt3_s", 0.9]
    assert validation.summary["choosing"]["rank_correlation"] > 0.8


def test_the_sweep_reaches_past_the_scenarios_own_demand():
    study = turnback.validate(steady_line(5), generations=0, replications=2)
    totals = study.tables["error-by-load"].query("term == 'total_s'").set_index("demand_scale")
    assert list(totals.index[-2:]) == pytest.approx([1, 1.5])
    assert totals.simulated.iloc[-2] == pytest.approx(
        study.summary["terms"]["total_s"]["simulated"]
    )


def test_the_terminal_names_the_platforms_that_differ(monkeypatch, capsys):
    right = FlowModel.terms
    wrong = np.array([1, 1, 1, 1, 2, 1])  # at the middle station, going down
    monkeypatch.setattr(
        FlowModel, "terms", lambda self: right(self) | {"wt2_s": wrong * right(self)["wt2_s"]}
    )
    turnback.validate(steady_line(), terms_only=True).show()
    by_station = capsys.readouterr().out.split("Station by station")[1].splitlines()
    assert [row.split()[:3] for row in by_station if row.rstrip().endswith("differs")] == [
        ["B", "down", "WT2"]
    ]


def test_a_wrong_formula_fails(monkeypatch):
    def verdicts():
        terms = turnback.validate(steady_line(), terms_only=True).summary["terms"]
        return terms["wt1_s"]["verdict"] == "differs", terms["wt2_s"]["verdict"] == "differs"

    assert verdicts() == (False, False)
    right = FlowModel.terms
    monkeypatch.setattr(
        FlowModel, "terms", lambda self: right(self) | {"wt2_s": 1.1 * right(self)["wt2_s"]}
    )
    assert verdicts() == (False, True)


def test_replications_are_added_until_the_precision_is_reached():
    summary = turnback.validate(
        steady_line(), terms_only=True, replications=5, precision=0.01
    ).summary
    total = summary["terms"]["total_s"]
    assert summary["replications"] > 5
    assert total["ci95"][1] - total["simulated"] <= 0.01 * total["simulated"]


def test_a_precision_out_of_reach_is_refused():
    with pytest.raises(turnback.InputError, match=r"precision: 1e-07 .* limit is 10,000"):
        turnback.validate(steady_line(), precision=1e-7)


@pytest.mark.parametrize("scenario", [CASES / "closure.toml", small_line()])
def test_a_list_or_an_empty_line_agrees_even_once(scenario, tmp_path):
    study = turnback.validate(scenario, generations=1, replications=1)
    assert {term["verdict"] for term in study.summary["terms"].values()} == {"agrees"}
    assert (study.save(tmp_path) / "report.html").exists()


def test_the_page_shows_the_summary(validation, open_page, tmp_path):
    page = open_page(validation.save(tmp_path) / "report.html", width=390)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    error = float(page.inner_text("[data-key=error]").replace("−", "-").rstrip("%"))
    assert error == round(100 * validation.summary["terms"]["total_s"]["relative_error"], 2)
    cell = page.locator("#terms-table tbody tr").last.locator("td").nth(2)
    assert (
        float(cell.get_attribute("data-value"))
        == validation.summary["terms"]["total_s"]["simulated"]
    )


def test_the_shipped_plan_is_tables_7_and_8():
    calls = turnback.simulate("line5-paper", plan="line5-paper", replications=1).calls
    headways_s = np.diff(calls.groupby("trip", sort=False).departure_s.first())
    assert (
        " ".join(f"{each:g}" for each in headways_s)
        == "93 108 97 153 129 180 118 168 139 158 127 131 137 107 114 153 158 136 115"
    )
    for _, trip in calls.groupby("trip"):
        dwells_s = trip.departure_s - trip.arrival_s
        assert (
            " ".join(f"{each:g}" for each in dwells_s)
            == "56 47 47 46 46 46 47 46 47 48 45 46 45 45 48 47 52"
        )


def test_replication_rebuilds_every_table_and_figure(tmp_path):
    study = turnback.replicate(seeds=1, generations=2, replications=2)
    table = study.tables["table-6"].set_index(["accounting", "plan"])
    assert (
        table.change["paper", "Initial"]
        == table.change_from_clipped["paper", "Initial, clipped"]
        == 0
    )
    assert table.total_s["everyone", "Initial"] > table.total_s["paper", "Initial"]
    headways_s = study.tables["table-7"].set_index(["accounting", "train"])
    assert headways_s["IGA"].between(90, 180).all()
    assert headways_s["Tables 7-8"]["everyone"].tolist()[:3] == [93, 108, 97]
    assert len(list(study.save(tmp_path).glob("figures/figure-[3-8].png"))) == 6


def test_init_copies_a_templates_tables(tmp_path):
    assert turnback.check(turnback.init(tmp_path, "line5-paper"))["trips"] == 20


def branched(**keys):
    counts = {"boardings": [300] * 5, "alightings": [300] * 5}
    branch = [{"stations": ["B", "X"], "run_s": 80}]
    keys |= {"service__headway_s": 180, "demand__counts": counts, "rules__capacity": 500}
    return small_line("ABCD", line__branch=branch, **keys)


def test_slow_running_and_walks_are_checked_platform_by_platform(tmp_path):
    when = {"start": "08:05", "end": "08:20"}
    slow = {"kind": "slow", "from": "B", "to": "X", "factor": 2}
    scenario = branched(
        disruption=[slow | when, {"kind": "station", "at": "C", "walk_s": 300} | when]
    )
    study = turnback.validate(scenario, generations=1)
    assert study.summary["lacking"] == []
    assert abs(study.summary["terms"]["slow_s"]["relative_error"]) < 0.05
    by_station = study.tables["terms-by-station"]
    assert "differs" not in set(by_station["verdict"])
    assert by_station["simulated_low"].min() == 0
    assert (study.save(tmp_path) / "figures" / "terms-by-station.png").exists()


def test_what_the_formulas_lack_is_named():
    closed = [("B", "C", "08:05", "08:25", "hold")]
    scenario = branched(closures=closed, behaviour={"patience_s": 300, "give_up_cost_s": 600})
    study = turnback.validate(scenario, terms_only=True, replications=3)
    assert study.summary["lacking"] == ["giving up"] and "leave out giving up" in repr(study)
    terms = study.summary["terms"]
    assert terms["gave_up_s"]["analytic"] == 0 < terms["gave_up_s"]["simulated"]
    total_s = terms.pop("total_s")["simulated"]
    assert sum(term["simulated"] for term in terms.values()) == pytest.approx(total_s)


def test_buses_and_keeping_back_are_covered_and_gates_are_named():
    bus = {"stations": ["C", "D"], "run_s": 240, "capacity": 20, "buses": 2, "ready_s": 120}
    scenario = branched(
        closures=[("C", "D", "08:05", "08:25", "short-turn")],
        line__turnbacks=["C"],
        measures={"keep_back": True, "gates": True},
        bus=[bus],
    )
    plain = Controller(scenario).plan_for(draw(scenario, 0, 0))
    kept = plain.retimed(keep_back=1 * (plain.arrival_ms >= 29_100_000))
    gated = kept.retimed(gates=(Gate(0, 29_100_000, 30_300_000, 0),))
    found = [
        turnback.validate(scenario, plan=plan, terms_only=True).summary
        for plan in (plain, kept, gated)
    ]
    assert [each["lacking"] for each in found] == [[], [], ["gates"]]
    for each in found[:2]:
        assert each["terms"]["slow_s"]["analytic"] > 0
        assert abs(each["terms"]["total_s"]["relative_error"]) < 0.03
    assert found[1]["terms"]["wt1_s"]["analytic"] < found[0]["terms"]["wt1_s"]["analytic"]
    assert found[2]["terms"]["wt2_s"]["verdict"] == "differs"


@seeded(5)
@given(networks())
def test_any_network_can_be_validated(scenario):
    study = turnback.validate(scenario, generations=1, replications=2)
    study.show()
    terms = study.tables["terms"].set_index("term")[["analytic", "simulated"]]
    assert terms.iloc[:-1].sum().to_numpy() == pytest.approx(terms.loc["total_s"].to_numpy())
