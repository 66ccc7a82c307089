"""This package writes a plan as HTML pages, to read on a screen or to print."""
