"""Local search: annealing on exchanges between two duties, and solving a few related duties afresh."""
