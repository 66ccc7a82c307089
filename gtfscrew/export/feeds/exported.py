"""Every export to another format returns the value that is defined here."""

from typing import NamedTuple


class Exported(NamedTuple):
    """This holds a plan's files in another format, and notices about what that format could not hold."""

    files: dict[str, bytes]
    notices: list[str]
