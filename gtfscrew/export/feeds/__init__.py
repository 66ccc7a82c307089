"""This package writes a plan as data for other systems: TODS, GTFS and the older formats."""
