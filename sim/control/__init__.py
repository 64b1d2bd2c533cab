"""A controller gives the plan for each replication, and the evaluator keeps what they share."""
