"""What-if studies: a grid of cases, each checked, run wherever there are cores, and stored."""
