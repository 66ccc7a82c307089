"""Annealing on blocks and duties together, which changes the trip that each bus runs next."""
