"""From a day's blocks to its tasks and line groups. day.py lists the stages in order."""
