"""Changing a finished plan by hand, a step at a time, with the audit after each."""
