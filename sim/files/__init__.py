"""The formats of `plan.csv` and `brief.toml`."""
