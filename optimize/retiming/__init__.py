"""The searches over start times and dwells: the paper's GA and IGA, IGA+, and an exact solver."""
