"""The track, the routes of the trips, the fleet, and the rules that every train must obey."""
