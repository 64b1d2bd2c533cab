"""Statistics of one run by platform, and of many runs with their confidence intervals."""
