"""The version of the package, and that of the plan folders that it writes."""

VERSION = "0.3.0"
FORMAT_VERSION = 1
"""A plan folder's format rises only for a change that earlier plans must be migrated for. Added keys need none."""
