"""The first plan, by successive maximum-weight matching."""
