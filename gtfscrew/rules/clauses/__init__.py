"""An agreement's own clauses: their keys, the quantities that they speak of, and how they are read."""
