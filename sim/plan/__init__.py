"""A plan is a table of calls, with the graph of which train waits for which."""
