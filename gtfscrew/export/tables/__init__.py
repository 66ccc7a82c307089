"""This package writes a plan as CSV tables and as a workbook."""
