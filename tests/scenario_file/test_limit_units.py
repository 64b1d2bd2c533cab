"""A limit is given in the units in which the value was typed, and that limit is accepted."""

import pytest
from pydantic import TypeAdapter

import turnback
from scenarios.schema import PeriodTable
from scenarios.validation import validate
from sim.orders.timing import FromStart
from turnback import InputError
from turnback.cli.whatif import _seconds


@pytest.mark.parametrize(
    ("key", "value", "message", "limit"),
    [
        ("end", "73:00", "'73:00' is not valid. Give a time from 00:00 to 72:00.", "72:00"),
        ("start", "-0:10", "'-0:10' is not valid. Give a time from 00:00 to 72:00.", "00:00"),
        ("end", 300000, "300000 is not valid. It must be at most 259200 s (72 h).", 259200),
        ("drain_s", 90000, "90000 is not valid. It must be at most 86400 s (24 h).", 86400),
        ("drain_s", -0.5, "-0.5 is not valid. It must be at least 0 s.", 0),
    ],
)
def test_the_period(key, value, message, limit):
    period = {"start": "08:00", "end": "09:00"}
    with pytest.raises(InputError) as refused:
        validate(PeriodTable, period | {key: value})
    assert str(refused.value) == f"{key}: {message}"
    validate(PeriodTable, period | {key: limit})


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("disruption.start", "80:00", "from 00:00 to 72:00"),
        ("service.anchor", "99:00", "from 00:00 to 72:00"),
        ("service.headway_s", [0], "at least 1 s."),
        ("rules.capacity", 60000, "at most 50000."),
    ],
)
def test_other_keys(key, value, message):
    with pytest.raises(InputError, match=message):
        turnback.load("starter", overrides={key: value})


@pytest.mark.parametrize(("typed", "limit"), [("30 h", "24 h"), ("2000 min", "1440 min")])
def test_the_time_of_an_order(typed, limit):
    read = TypeAdapter(FromStart).validate_python
    with pytest.raises(ValueError, match=f"Give at most {limit}"):
        read(f"{typed} after start")
    assert read(f"{limit} after start") == 86400


def test_options_in_minutes():
    with pytest.raises(InputError, match=r"--minutes 0: give minutes, from 0\.02 to 1440"):
        _seconds("--minutes", "0")
    assert _seconds("--minutes", "0.02") == [1.2]
    half_an_hour = {"disruption.duration_s": 1800}
    with pytest.raises(InputError, match=r"-100 min .* Give more than -30 min"):
        turnback.whatif("starter", overrun_s=_seconds("--overrun", "-100"), overrides=half_an_hour)
