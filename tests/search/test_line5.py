"""The search for a brief on the bundled Line 5, scored on passengers that it has not seen."""

import turnback


def test_the_brief_keeps_the_limit_and_saves_a_third_of_the_waiting():
    study = turnback.run("line5", population=2, generations=0, replications=4, threads=1)
    brief, hold = study.totals.loc["brief"], study.totals.loc["hold"]
    assert brief.unserved == 0
    assert brief.largest_crowd <= 4000
    assert brief.total_s / brief.passengers <= 12.6 * 60
    assert brief.total_s <= 2 / 3 * hold.total_s
