"""This package says what each rule costs, and whether any plan could avoid a violation."""
