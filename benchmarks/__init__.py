"""Measurements against targets and other programs. Run each as `python -m benchmarks.NAME`."""
