"""Realistic values, for a new scenario, of the rules whose defaults are the ideal case."""

# By key in `[rules]`, the value and what it stands for. None of them is measured.
ASSUMED_RULES = {
    "order_delay_s": (120, "from the start of an incident until the first order can act"),
    "detrain_s": (60, "added to the dwell of a train that is emptied to turn short"),
    "single_track_change_s": (60, "to hand a single track over to the other direction"),
    "wrong_line_factor": (1.5, "running times on the wrong line are this many times as long"),
}
SAFE_CROWD_PROMPT = (
    "Set line.safe_crowd to the most people who may safely wait at a station to go one way. "
    "A plan keeps crowds down only as far as that limit asks."
)
