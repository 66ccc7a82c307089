"""A finished plan and its figures. Each figure is worked out here once, for the terminal and for every export."""
