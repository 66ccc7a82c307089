"""A plan as CSV tables and as a workbook."""
