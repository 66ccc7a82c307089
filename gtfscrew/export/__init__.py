"""A finished plan as files: TODS, tables, the report, the driver sheets and the workbook."""
