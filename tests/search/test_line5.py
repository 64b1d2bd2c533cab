"""The search for a brief on the bundled Line 5, scored on passengers that it has not seen."""

import numpy as np
import pytest

import turnback

NO_RETIMING = {"population": 2, "generations": 0, "replications": 4, "threads": 1}


@pytest.mark.full_search
def test_the_brief_keeps_the_limit_and_strands_no_train_at_any_end():
    study = turnback.run("line5", **NO_RETIMING)
    brief = study.totals.loc["brief"]
    assert brief.unserved == 0
    assert brief.largest_crowd <= 5000
    assert brief.total_s / brief.passengers <= 11.6 * 60
    ends = [each["plans"]["brief"] for each in study.summary["wrong_ends"]]
    assert np.mean([each["total_s"] for each in ends]) / brief.passengers <= 15 * 60
    assert [each["avoidable_stuck_s"] for each in ends] == [0] * 4
