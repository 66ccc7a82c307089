"""A plain-Python check of finished duties. It shares no code with the solver's kernel, so each tests the other."""
