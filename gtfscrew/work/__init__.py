"""From a day's trips to its tasks: relief points, blocks, travel times and line groups."""
