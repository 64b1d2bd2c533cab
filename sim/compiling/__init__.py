"""How the inner loops are compiled with Numba, and kept on disk between runs."""
