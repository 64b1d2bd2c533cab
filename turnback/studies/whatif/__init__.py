"""Run what-if studies, in which each case of a grid is checked, run on any core, and stored."""
