"""Re-linking one day's blocks: the search is prepared from its work, and each outcome is derived and audited afresh."""
