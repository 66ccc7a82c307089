"""A result as the bytes of files: feeds for other systems, pages for people, and tables for spreadsheets."""
