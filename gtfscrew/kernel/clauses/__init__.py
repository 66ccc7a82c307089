"""The part of the duty kernel that follows an agreement's own clauses.

The clauses are translated into a table of arithmetic instructions, which one compiled function carries out. A new
agreement is therefore only new data. docs/method.md explains why a bound that rests on the table is still a proof.
"""
