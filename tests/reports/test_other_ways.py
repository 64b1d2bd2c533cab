"""What the reports say of those who take another way."""

from pathlib import Path

import pandas as pd
import pytest

import turnback
from tests.builders import CASES

EXAMPLE = Path(__file__).parents[2] / "examples" / "other-line.toml"


def test_the_page_and_the_table_say_how_many_where_when_and_where_it_is_full(tmp_path):
    # 30 leave at 08:16. At 08:20 the other 20 go, with the 10 from A.
    keys = {"alternative.capacity": 30, "alternative.name": "=<b>Green"}
    turnback.simulate(CASES / "other-line.toml", overrides=keys, replications=1).save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert (
        "=&lt;b&gt;Green: 60 passengers from 08:16 to 08:20, getting on at B (60). "
        "It leaves B full from 08:16 to 08:20, with 20 left behind."
    ) in page
    assert "<b>Green" not in page
    at_b = pd.read_csv(tmp_path / "alternatives.csv").iloc[0]
    assert at_b.tolist()[:7] == ["'=<b>Green", "alternative", "B", 60, 0, 20, 2]


@pytest.mark.full_search
def test_a_search_reports_the_means_of_all_replications_for_each_plan():
    study = turnback.run(EXAMPLE, population=4, generations=1, replications=3)
    boarded = study.alternatives.groupby("plan")["boarded"].sum()
    assert boarded.to_dict() == pytest.approx(study.totals["rerouted"].to_dict())
    assert boarded["brief"] > boarded["hold"] > 0
