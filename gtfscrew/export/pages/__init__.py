"""A plan as HTML pages, to read on a screen or to print."""
