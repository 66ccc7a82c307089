"""This package proves, from the rules alone, that some clauses cannot be met together. It never guesses."""
