"""Route choice: whether to stay, or to take a bus, another line or the other way round a loop."""
