"""This package changes a finished plan by hand, a step at a time, and audits it after each step."""
