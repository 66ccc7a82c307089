"""The manifest, plan.json, lists a plan's files with their checksums, and each task's trips and run."""

from __future__ import annotations

import datetime
import hashlib
import json
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from pydantic import BaseModel, ValidationError, field_validator

from gtfscrew.cut.earlier import TripPart
from gtfscrew.errors import InputError, format_remedy
from gtfscrew.model import Placement, Relinking, Waiver
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.versions import FORMAT_VERSION


class PeopleFacts(BaseModel):
    """This is what the plan knows about its records of people beyond their files."""

    drivers: dict[str, str] = {}
    leave: dict[str, list[datetime.date]] = {}
    """These two hold each line's driver and leave as roster.csv was written, which shows what was edited there."""
    depots: list[str] = []
    """The staff's wishes name these depots, which later rules may lack."""
    planned: tuple[datetime.date, datetime.date] | None = None
    is_week_set: bool = False
    unapplied: list[str] = []


class Manifest(BaseModel):
    """This is the content of plan.json. The earliest plans, from before 0.3.0, lack `checksums` and `runs`."""

    format_version: int = FORMAT_VERSION
    gtfscrew_version: str = ""
    """This is the version of gtfscrew that last wrote to the folder. Versions before 0.3.0 left it out."""
    files: list[str]
    notices: list[tuple[str, str]]
    tasks: dict[str, dict[str, list[TripPart]]]
    """This holds the trips of each task, by crew service and task id. `runs` holds its run id in the same way."""
    runs: dict[str, dict[str, str]] | None = None
    checksums: dict[str, str] = {}
    hand_made: bool = False
    """This is true if edits to tasks.csv went into the plan, so that no search could make it again."""
    hand_rostered: bool = False
    """This is true if edits to roster.csv went into the roster."""
    is_bid: bool = False
    staff: dict[str, str] = {}
    """This holds each employee's name by id, so that the name can follow an id that is moved by hand."""
    people: PeopleFacts = PeopleFacts()
    week_rules: str = ""
    """This is the checksum of the [week] rules that the roster was built under."""
    spare_weeks: dict[str, list[tuple[datetime.date, int, int]]] = {}
    """This holds the standbys of each line's master week, which its dates lack wherever it covers for others."""
    waivers: dict[str, list[Waiver]] = {}
    pins: dict[str, list[str]] = {}
    relinkings: dict[str, Relinking] = {}
    """Waivers, pins and relinkings are each keyed by crew service."""
    placements: dict[str, dict[str, Placement]] = {}
    """This holds each task's block, depot and vehicle type, by crew service and task id.

    It is filled only where blocks were re-linked or buses are limited.
    """

    @field_validator("files")
    @classmethod
    def _inside_the_folder(cls, files: list[str]) -> list[str]:
        """Drop any name that leads outside the plan's own files, because a plan may come from anyone."""
        paths = {name: (PurePosixPath(name), PureWindowsPath(name)) for name in files}
        return [name for name, both in paths.items() if all(_is_in_plan_folder(path) for path in both)]

    @classmethod
    def parse(cls, data: bytes, folder: Path) -> Manifest:
        version = parse_json(data, folder / names.MANIFEST, "format_version")["format_version"]
        if version != FORMAT_VERSION:
            raise UnknownFormat(
                f"{folder / names.MANIFEST} has format_version {version!r}, and this gtfscrew reads {FORMAT_VERSION}. "
                f"{format_remedy(version, FORMAT_VERSION)}"
            )
        try:
            return cls.model_validate_json(data)
        except ValidationError as error:
            raise damage_error(folder / names.MANIFEST, error) from None

    def dump(self) -> bytes:
        return json.dumps(self.model_dump(mode="json"), separators=(",", ":")).encode()


class UnknownFormat(InputError):
    """The plan has a format that this version does not know, so it may be neither read nor replaced."""


def _is_in_plan_folder(path: PurePosixPath | PureWindowsPath) -> bool:
    return not path.anchor and ".." not in path.parts and path.parts[:-1] in ((), (names.TODS,), (names.PEOPLE,))


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def week_checksum(rules: Rules) -> str:
    """Return a checksum of the rules under which lines are built: [week], and the clauses about lines."""
    texts = [rules.week.model_dump_json(exclude_defaults=True)]
    for term in rules.line_terms:
        texts.append(rules.clauses[term.name].model_copy(update={"says": ""}).model_dump_json())
        defined = [own for name, own in rules.definitions.items() if name in texts[-1]]
        texts += [own.model_copy(update={"says": ""}).model_dump_json() for own in defined]
    return checksum("".join(texts).encode())


def parse_json(data: bytes, path: Path, needed_key: str) -> dict[str, Any]:
    try:
        content = json.loads(data)
        content[needed_key]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise damage_error(path, error) from None
    return content


def damage_error(path: Path, error: Exception) -> InputError:
    cause: object = error
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    elif isinstance(error, TypeError | LookupError):
        cause = "it lacks what gtfscrew wrote there"
    return InputError(f"{path} is damaged ({cause}). Restore it, or plan again into another folder.")
