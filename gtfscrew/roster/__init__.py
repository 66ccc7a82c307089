"""This package builds weekly roster lines from duties, and gives the lines to employees."""
