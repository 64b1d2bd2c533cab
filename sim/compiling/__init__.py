"""Compile the inner loops with Numba, and keep them on disk between runs."""
