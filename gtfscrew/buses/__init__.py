"""From a day's trips to blocks, each with a depot and a type of bus. blocks.py lists the stages in order."""
