"""This package works out a finished plan's figures, each once, for the terminal and for every export."""
