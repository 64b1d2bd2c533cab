"""Messages on a table with a column for each station speak of the file as the user sees it."""

import pytest

from scenarios.errors import InputError


def table(headings, exit_hour="{}"):
    counts = ",".join(["50"] * len(headings))
    rows = [f"{h},entries,{counts}\n{exit_hour.format(h)},exits,{counts}" for h in (7, 8, 9)]
    return "\n".join([",".join(["hour", "type", *headings]), *rows])


def test_a_station_with_two_columns_is_named_by_both(load):
    with pytest.raises(InputError, match=r"line 4, column 6: repeats .* of column 4, and"):
        load("counts", table("ABCB"), period=("08:00", "10:00"))
    assert load("counts", table("ABCB"), repeats="average").demand.expected_passengers == (
        pytest.approx(150)
    )


def test_merged_hours_are_named_once_a_line_and_the_exits_are_not_denied(load):
    with pytest.raises(InputError, match="line 3, column 'hour'") as refusal:
        load("counts", table("ABC", exit_hour=""))
    assert "2 more like it, in line 5, 7. If cells are merged" in str(refusal.value)
    assert "no exits" not in str(refusal.value)


def test_a_column_of_totals_is_called_a_column(load):
    balance = load("counts", table([*"ABC", "Total"]) + "\nTotal,,1,1,1,3").notices[0]
    assert "column 'Total' is left out as a total; rows of totals are left out, 1 in all" in balance
