"""The compiled twin: the same simulator as the SimPy model, as one loop over a plan."""
