"""This package drafts a first contract for a feed: its garages, relief points, running times and run numbers."""
