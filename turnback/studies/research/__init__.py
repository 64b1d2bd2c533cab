"""The studies for researchers: validation of the formulas, and replication of the paper."""
