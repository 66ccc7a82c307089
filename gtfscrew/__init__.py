"""Turn a GTFS feed into driver duties. The names in `__all__` are the public interface; all else is internal."""

from typing import TYPE_CHECKING, Any

from gtfscrew.errors import InputError
from gtfscrew.versions import VERSION

if TYPE_CHECKING:
    from gtfscrew.api import Plan, Violation, check, plan

__version__ = VERSION
__all__ = ["InputError", "Plan", "Violation", "check", "plan"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `gtfscrew --help` need not wait for pandas and numba.
    if name in __all__:
        from gtfscrew import api

        return getattr(api, name)
    raise AttributeError(f"module 'gtfscrew' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
