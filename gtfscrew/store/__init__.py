"""This package reads and writes plan folders, and no other code does.

A reader takes a snapshot of the whole folder under a lock. A writer takes the lock again, finds by checksum what the
user has changed, sets that aside, and puts the new plan in place in one step. No lock is held during a search.
"""
