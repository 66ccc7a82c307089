"""This package holds the schema and presets of the rules file, and reads, checks and edits one, in plain Python."""
