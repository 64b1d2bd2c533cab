"""An order that could never act is refused, and not passed over in silence."""

import pytest

from scenarios.errors import InputError
from sim.files.brief_file import record_from_document
from tests.simulator.by_hand import case

DELAY = {"kind": "delay", "at": "B", "direction": "up", "start": 180, "duration_s": 200}


@pytest.mark.parametrize(
    ("order", "said"),
    [
        ({"do": "turn", "at": []}, "order 1: at: "),
        ({"do": "skip", "at": ["C", "A"]}, "does not come to 'A' after the delay"),
        ({"do": "spare", "at": "A"}, "Raise rules.spare_trains"),
    ],
)
def test_an_order_with_nothing_to_act_on_is_refused(order, said):
    with pytest.raises(InputError, match=said):
        record_from_document({"order": order}, case("ABCD", incident=DELAY), "brief.toml")
