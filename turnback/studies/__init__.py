"""The studies: each takes a scenario and returns something that can be shown and saved."""
