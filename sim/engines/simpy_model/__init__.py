"""The reference simulator, in which trains wait for platforms and track as SimPy resources."""
