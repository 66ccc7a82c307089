"""This package turns a result into files: feeds for other systems, pages for people, and tables for spreadsheets."""
