"""Matplotlib figures, one to a file, all in the design of `style`."""
