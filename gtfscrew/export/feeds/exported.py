"""What every export to another format returns."""

from typing import NamedTuple


class Exported(NamedTuple):
    """A plan in another format, and what that could not hold."""

    files: dict[str, bytes]
    notices: list[str]
