"""The search for a brief: a few standing orders that a controller can read out."""
