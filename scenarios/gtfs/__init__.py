"""From a GTFS feed to the files of a scenario."""
