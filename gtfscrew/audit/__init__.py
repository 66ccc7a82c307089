"""This package checks finished plans in plain Python.

It shares no code with the solver's kernel, so each tests the other.
"""
