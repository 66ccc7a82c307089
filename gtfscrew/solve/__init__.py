"""Tasks and rules in, duties out. Nothing here knows of GTFS."""
