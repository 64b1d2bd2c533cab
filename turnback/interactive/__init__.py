"""What a user interface needs beside the studies: forms, edits and results as plain data.

    from turnback import interactive

    brief = interactive.first_orders("starter")
    print(interactive.read_orders(brief))

The page of `turnback serve` is built on these and on the functions of `turnback` alone.
"""

from turnback.interactive.orders import (
    first_orders,
    is_before_latest_round,
    order_forms,
    order_sentences,
    planned_again_at,
    read_orders,
    withdrawn,
    write_orders,
)
from turnback.interactive.scenario_files import (
    bundled_scenarios,
    named_files,
    read_settings,
    scenario_files,
    scenario_path,
    scenario_title,
)
from turnback.interactive.scenario_forms import ASSUMPTION_KEYS, scenario_form
from turnback.interactive.views import (
    feed_notices,
    line_view,
    order_sheet,
    page_assets,
    review_sentences,
    simulate_command,
    study_view,
)

__all__ = [
    "ASSUMPTION_KEYS",
    "bundled_scenarios",
    "feed_notices",
    "first_orders",
    "is_before_latest_round",
    "line_view",
    "named_files",
    "order_forms",
    "order_sentences",
    "order_sheet",
    "page_assets",
    "planned_again_at",
    "read_orders",
    "read_settings",
    "review_sentences",
    "scenario_files",
    "scenario_form",
    "scenario_path",
    "scenario_title",
    "simulate_command",
    "study_view",
    "withdrawn",
    "write_orders",
]
