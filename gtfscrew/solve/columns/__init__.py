"""Column generation: the linear relaxation, a dive from it to a whole plan, and the proof of a lower bound."""
