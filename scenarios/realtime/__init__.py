"""Read where the trains are now, from GTFS-Realtime or from a table of positions."""
