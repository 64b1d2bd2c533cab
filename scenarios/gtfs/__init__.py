"""Turn a GTFS feed into the files of a scenario."""
