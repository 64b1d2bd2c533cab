"""The engines play a plan with passengers: in SimPy, in its compiled twin, or by formulas."""
