"""A plan as data for other systems: TODS, GTFS and the older formats."""
