"""This package does each command's work in stages, for both the command line and the Python interface."""
