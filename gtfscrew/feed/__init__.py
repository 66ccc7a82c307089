"""This package reads a feed's bytes into clean tables, and finds the trips of each day type in them."""
