import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import turnback
from turnback.studies.whatif.grid import key_axis
from turnback.studies.whatif.values import parse_values, parse_vary


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.8, 1,1.2", [0.8, 1, 1.2]),
        ("hold,short-turn", ["hold", "short-turn"]),
        ("08:10,25:00", ["08:10", "25:00"]),
        ("[1,2],[3, 4],[]", [[1, 2], [3, 4], []]),
        ("\"Bank, East\",'Quay, 2',Old Town", ["Bank, East", "Quay, 2", "Old Town"]),
        ("Xi'an,King's Cross", ["Xi'an", "King's Cross"]),
        ('[Old Town,"Bank, East"],[东单,东四]', [["Old Town", "Bank, East"], ["东单", "东四"]]),
        ('{station="A,B",passengers=5},{}', [{"station": "A,B", "passengers": 5}, {}]),
        ("0.1..0.3/0.1", [0.1, 0.2, 0.3]),
        ("0,600..1000/200", [0, 600, 800, 1000]),
        ("23:40..24:10/900", ["23:40", "23:55", "24:10"]),
    ],
)
def test_values(text, values):
    found = parse_values(text, "key")
    assert found == values
    assert list(map(type, found)) == list(map(type, values))


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.text("ab ,'\"[]{}=\\.", max_size=6), min_size=1, max_size=4))
def test_any_name_survives_in_quotes(names):
    assert parse_values(",".join(map(json.dumps, names)), "key") == names


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("demand.scale", "table.key=a,b,c"),
        ("demand.scale=", "empty"),
        ("demand.scale=1,,2", "empty"),
        ("demand.scale=[1,2", "pair up"),
        ('name="a,b', "pair up"),
        ("demand.scale=1..2", "first..last/step"),
        ("demand.scale=1..2/0", "first..last/step"),
        ("demand.scale=2..1/1", "lower end first"),
        ("demand.scale=0..100000000000/0.001", "limit is 10,000"),
    ],
)
def test_bad_values(setting, words):
    with pytest.raises(turnback.InputError, match=words):
        parse_vary(setting)


def test_python_collections():
    assert key_axis("k", np.arange(2)).changes == [{"k": 0}, {"k": 1}]
    assert key_axis("k", {"b", "a"}).labels == ["a", "b"]
    assert key_axis("k", [(1, 2)]).labels == ["[1, 2]"]
    for bad in (1.2, [], itertools.count()):
        with pytest.raises(turnback.InputError):
            key_axis("k", bad)
