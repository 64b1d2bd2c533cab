"""Briefs in what-ifs and playbooks."""

import pandas as pd
import pytest

import turnback

SAMPLING = {"replications": 3, "seed": 5}
QUICK = SAMPLING | {"workers": 1}
SHORT = {"period.end": "08:45"}
NO_ORDERS = turnback.Brief("format = 1\n")
TURNING = turnback.Brief('format = 1\n[[order]]\ndo = "turn"\nat = "Market"\n')


def waiting_s(**arguments):
    return turnback.simulate("starter", engine="fast", **SAMPLING, **arguments).summary["total_s"]


def test_a_playbook_stores_the_brief_that_run_finds_and_a_plan_as_good(tmp_path):
    book = turnback.playbook("starter", [900], overrides=SHORT, population=8, **QUICK)
    worst, folder = book.ranking.iloc[0], book.save(tmp_path)
    keys, normal_s = book.overrides(worst["case"]), waiting_s(overrides=SHORT, response="none")
    run = turnback.run("starter", overrides=keys, population=2, generations=0, **SAMPLING)
    harms_s = run.totals.loc[["hold", "short-turn", "brief"], "total_s"] - normal_s
    own_s = worst[["hold_harm_s", "short_turn_harm_s", "brief_harm_s"]]
    assert own_s.tolist() == pytest.approx(harms_s.tolist())
    for file, harm in {"brief_file": "brief_harm_s", "plan_file": "harm_s"}.items():
        replayed_s = waiting_s(overrides=keys, plan=folder / worst[file])
        assert replayed_s - normal_s == pytest.approx(worst[harm])
    assert worst["harm_s"] <= own_s.min()
    brief, page = book.brief(worst["case"]), (folder / "report.html").read_text(encoding="utf-8")
    assert list(brief.orders) == run.summary["brief"]["orders"]
    assert all(order in page and order in worst["brief_orders"] for order in brief.orders)
    assert pd.read_csv(folder / "playbook.csv")["brief_file"].nunique() == len(book.ranking)


def test_a_playbook_ranks_a_crowd_over_the_limit_above_more_waiting(closure, capsys):
    # B to C holds up nine people and A to B five, but those five then wait together at A.
    with closure.with_name("closure.csv").open("a") as passengers:
        passengers.write("08:05:00,A,C,2\n")
    keys = {"service.up": ["08:02", "08:04", "08:06"], "rules.tunnel_max_s": 3600}
    plain, limited = (
        turnback.playbook(closure, [600], optimize=False, replications=1, overrides=keys | limit)
        for limit in ({}, {"line.safe_crowd": 4})
    )
    assert plain.ranking["from"].tolist() == ["B", "A"]
    assert limited.ranking[["rank", "from", "excess_crowd"]].values.tolist() == [
        [1, "A", 1],
        [2, "B", 0],
    ]
    assert limited.ranking["short_turn_excess_crowd"].iloc[0] == 1
    limited.show()
    assert "Closing A to B is the worst" in capsys.readouterr().out


def test_a_brief_with_no_orders_holds_however_long_it_lasts(closure):
    study = turnback.whatif(closure, overrun_s=[60, 600], plan=NO_ORDERS, replications=1)
    assert study.results["total_s"].tolist() == [4250, 4250 + 7 * 60, 4250 + 7 * 600]


def test_a_given_brief_follows_the_real_end(tmp_path):
    (path := tmp_path / "brief.toml").write_text(TURNING.text)
    study = turnback.whatif("starter", {"disruption.duration_s": [2400]}, plan=path, **QUICK)
    overrun = turnback.whatif("starter", overrun_s=[600], plan=TURNING, **QUICK)
    expected_s = waiting_s(overrides={"disruption.duration_s": 2400}, plan=TURNING)
    assert study.results["total_s"].iloc[-1] == overrun.results["total_s"].iloc[-1] == expected_s
    assert expected_s != waiting_s(overrides={"disruption.duration_s": 2400}, plan=NO_ORDERS)


def test_a_brief_that_cannot_run_in_a_case_is_refused():
    with pytest.raises(turnback.InputError, match=r"line.turnbacks=\[\].*order 1.*turnbacks"):
        turnback.whatif("starter", {"line.turnbacks": [[]]}, plan=TURNING, **QUICK)


def test_each_case_gets_its_own_brief(tmp_path):
    keys = SHORT | {"line.safe_crowd": 150}
    vary = {"measures.gates": [False, True], "disruption.may_last_s": [[1800]]}
    study = turnback.whatif("starter", vary, overrides=keys, brief=True, **QUICK)
    folder = study.save(tmp_path, report=False)
    for row in study.results.itertuples():
        own = study.overrides(row.case)
        assert row.plan == "brief"
        assert row.total_s == waiting_s(overrides=own, plan=folder / row.brief_file)
        assert row.keeping_cost_s == pytest.approx(row.kept_total_s - row.total_s)
    assert not any("response plan uses" in notice for notice in study.notices)
    with pytest.raises(turnback.InputError, match="both searches"):
        turnback.whatif("starter", vary, brief=True, optimize=True)
