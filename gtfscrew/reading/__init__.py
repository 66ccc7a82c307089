"""Encodings, delimiters and typed values, for every file that a person brings."""
