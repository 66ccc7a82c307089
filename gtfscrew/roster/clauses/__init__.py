"""This package lets the roster builder see the clauses about lines. The audit applies them with other code."""
