"""The colours of pages and figures. Series use Okabe and Ito's colour-blind-safe set."""

INK, MUTED, RULE, WASH = "#17212b", "#5a6673", "#dde2e7", "#f3f5f7"
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE, GREY, BROWN = "#56b4e9", "#cc79a7", "#8a949e", "#8c5a1e"
SERIES = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY)
CLOSURE = ORANGE
INCIDENTS = {"closure": CLOSURE, "slow": GREEN, "station": INK, "delay": "#e0102a"}

# Ramps darken steadily, so they also read in grey.
HEAT = ("#ffffff", "#fdeec3", "#f9b95c", "#e8702a", "#b02a3a", "#4a1044")
LOAD = ("#a9c6dc", "#5ba3d4", "#1f6cb0", "#12295c")

_PLANS = {
    "hold": VERMILION,
    "short-turn": ORANGE,
    "baseline": ORANGE,
    "none": GREY,
    "unchanged": PURPLE,
}


def plan_colour(name: str) -> str:
    """A plan has the same colour on every page."""
    return _PLANS.get(name, BLUE)
