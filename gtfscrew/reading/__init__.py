"""This package reads the encodings, delimiters and typed values of every file that a person brings."""
