"""This module reads and writes rules files."""

import copy
import datetime
import os
import tomllib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel, ValidationError

from gtfscrew.clock import short_time
from gtfscrew.errors import InputError, format_remedy, suggest
from gtfscrew.reading.text import decode, guess_in_words
from gtfscrew.rules.clauses.dated import settle_days
from gtfscrew.rules.clauses.near_names import near_names
from gtfscrew.rules.conflicts.overpayment import overpayments
from gtfscrew.rules.conflicts.runs import misleading_clauses
from gtfscrew.rules.consistency import clause_conflicts, contradictions
from gtfscrew.rules.days import days_in_clauses, days_named_on, days_on, kinds_of_day, nest_changes
from gtfscrew.rules.origins import STRAIGHTENED, Origins
from gtfscrew.rules.other_work_rows import other_work_rows
from gtfscrew.rules.premiums import advice_on_money, ambiguous_premiums, write_shares
from gtfscrew.rules.schema import FORMAT_VERSION, Rules
from gtfscrew.rules.values import UNSET
from gtfscrew.rules.week import LineType, Week
from gtfscrew.rules.windows_paths import advice_on_missing_file, advice_on_text, refuse_escaped_path

DEFAULT_PRESET = "belo-horizonte"
RulesSource = str | os.PathLike[str] | Rules
_LARGEST_FILE = 64 * 2**20
NAMED_TABLES = (
    *("depots", "vehicle_types", "places", "qualifications", "duty_types", "day_types", "days", "line_types"),
    *("clauses", "definitions"),
)
_LONGEST_CHAIN = 100
_DEEPEST_VALUE = 20
"""A file may nest tables and lists this deep, which is ample: no key of the schema lies over ten deep."""


def presets() -> dict[str, str]:
    """Return the text of each preset, by name."""
    files = (resources.files("gtfscrew.rules") / "presets").iterdir()
    return dict(sorted((file.name.removesuffix(".toml"), file.read_text("utf-8")) for file in files))


def load_rules(source: RulesSource = DEFAULT_PRESET, overrides: dict[str, Any] | None = None) -> Rules:
    """Load rules from a preset's name or a file, with `overrides` laid over them as a further file would be."""
    notices, origins = list[str](), Origins()
    if isinstance(source, Rules):
        if not any((overrides or {}).values()):
            return source
        name, settings, notices = source.name, _settings(source), list(source.notices)
        del settings["extends"]
        _expand_short_forms(settings, name, Path(), notices)
    else:
        name = os.fspath(source)
        settings = _read(name, Path(), (), notices, origins)
    return _loaded(_merged(settings, overrides or {}), name, notices, origins)


def parse_rules(data: bytes, path: Path) -> Rules:
    """Parse rules from the bytes that the file at `path` held when it was read."""
    name, notices = str(path), list[str]()
    text = _decoded(data, name, notices)
    origins = Origins([(name, text)])
    return _loaded(_settings_in(text, name, path, (), notices, origins), name, notices, origins)


def stated_settings(text: str, path: Path) -> dict[str, Any]:
    """Return what the text of a rules file states, laid over what it inherits, without checking any of it."""
    return _settings_in(text, str(path), path, (), [], Origins())


def inherited_settings(text: str, path: Path) -> dict[str, Any]:
    parent = _parse(text, str(path)).get("extends", DEFAULT_PRESET)
    return stated_settings(tomli_w.dumps({"extends": parent}), path)


def _decoded(data: bytes, name: str, notices: list[str]) -> str:
    text, guessed = decode(data, name)
    if guessed:
        notices.append(guess_in_words(name, guessed))
    return text


def _loaded(settings: dict[str, Any], name: str, notices: Sequence[str], origins: Origins) -> Rules:
    """Return the rules with their notices, once they have been checked for every kind of day."""
    rules = _validated(settings, name, origins)
    on_days = [(_changed(rules, name, origins, *kind), *kind) for kind in kinds_of_day(rules)]
    for own, days, named in [(rules, (), ()), *on_days]:
        for conflict in clause_conflicts(own):
            when = f" This is so where the day is {' and '.join(named)}." if named else ""
            raise InputError(origins.placed(f"{conflict}.{when}", name, days))
    # A plan keeps its notices, and may be sent on, so they name a file without its folder.
    by_name = Origins([(Path(file).name, text) for file, text in origins.files])
    doubts = [*ambiguous_premiums(settings), *(misleading_clauses(rules) if rules.terms else ()), *overpayments(rules)]
    doubts += [f"{near.prefix}{near.key}: {near.advice[0].lower()}{near.advice[1:]}" for near in origins.near_names]
    new = [doubt for doubt in doubts if not any(doubt.partition(" ")[0] in notice for notice in notices)]
    rules._notices = (*notices, *(by_name.placed(doubt, Path(name).name) for doubt in new))
    return rules


def _validated(settings: dict[str, Any], name: str, origins: Origins, days: Sequence[str] = ()) -> Rules:
    try:
        rules = Rules.model_validate(settings)
    except ValidationError as error:
        raise InputError(origins.placed(explain(error.errors()[0]), name, days)) from None
    for contradiction in contradictions(rules):
        raise InputError(origins.placed(f"{contradiction}{'.' * (contradiction[-1] not in '.?')}", name, days))
    rules._origins = origins
    return rules


def rules_on(rules: Rules, date: datetime.date) -> Rules:
    """Return the rules with the changes that [days] makes on this date, and the clauses' days settled."""
    days, named = days_on(rules, date), days_named_on(rules, date)
    return _changed(rules, rules.name, rules._origins, days, named) if days or days_in_clauses(rules) else rules


def _changed(rules: Rules, name: str, origins: Origins, days: Sequence[str], named: Sequence[str]) -> Rules:
    """Return the rules under these tables of [days]. `named` holds the clauses' words for the day."""
    settings = _without_nulls(rules.model_dump(mode="json")) | {"days": {}, "other_work": rules.other_work}
    for each in days:
        settings = _merged(settings, copy.deepcopy(rules.days[each].changes))
    settle_days(settings, named.__contains__)
    return _validated(settings, name, origins, days)


def dump_rules(rules: Rules) -> str:
    """Return the text of a rules file that states every key and depends on no other file."""
    return tomli_w.dumps(_settings(rules))


def _settings(rules: Rules) -> dict[str, Any]:
    settings = {"extends": UNSET} | _without_nulls(rules.model_dump(mode="json"))
    for section in ("deadhead", "travel"):
        times = getattr(rules, section).times
        settings[section]["times"] = [[row.origin, row.destination, short_time(row.time)] for row in times]
    settings["other_work"]["rows"] = [
        row.model_dump(mode="json", exclude_defaults=True) for row in rules.other_work.rows
    ]
    settings["week"]["rolling"] = [_without_nulls(limit) for limit in settings["week"]["rolling"]]
    for own in settings["days"].values():
        own |= own.pop("changes")
    write_shares(settings)
    return settings


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(inner) for key, inner in value.items()}
    return UNSET if value is None else value


def _read(name: str, folder: Path, chain: tuple[Path, ...], notices: list[str], origins: Origins) -> dict[str, Any]:
    known, path = presets(), folder / name
    if name.lower() in known and not (name != name.lower() and path.is_file()):
        name = name.lower()
        text = known[name]
    elif not path.is_file():
        prefix = f"{chain[-1].name}: extends: " if chain else ""
        advice = (chain and advice_on_missing_file("extends", name)) or f" {suggest(name, known)}"
        raise InputError(f"{prefix}'{name}' is neither a preset nor a rules file.{advice}")
    elif path.resolve() in chain:
        raise InputError(f"{name}: extends leads back to this file. End the chain at a preset.")
    elif len(chain) >= _LONGEST_CHAIN:
        raise InputError(f"{chain[0].name}: extends leads through over {_LONGEST_CHAIN} files. Merge some of them.")
    elif path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"{name} is over {_LARGEST_FILE >> 20} MB, so it is not a rules file.")
    else:
        text = _decoded(path.read_bytes(), name, notices)
        origins.files.append((os.path.normpath(path) if chain else name, text))
    return _settings_in(text, name, path, chain, notices, origins)


def _settings_in(
    text: str, name: str, path: Path, chain: tuple[Path, ...], notices: list[str], origins: Origins
) -> dict[str, Any]:
    if not (settings := _parse(text, name)):
        notices.append(f"{name} sets no rule, so those of {DEFAULT_PRESET} hold.")
    settings.setdefault("name", Path(name).stem)
    settings.setdefault("description", "")
    version = settings.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        remedy = format_remedy(version, FORMAT_VERSION)
        raise InputError(f"{name}: format_version is {version!r}, and this gtfscrew reads {FORMAT_VERSION}. {remedy}")
    _expand_short_forms(settings, name, path.parent, notices)
    parent = settings.pop("extends", DEFAULT_PRESET)
    if not isinstance(parent, str):
        raise InputError(f'{name}: extends must be a preset or a file, in quotes: extends = "{DEFAULT_PRESET}".')
    inherited = {}
    if parent.lower() != UNSET:
        refuse_escaped_path(f"{name}: extends", "extends", parent)
        inherited = _read(parent, path.parent, (*chain, path.resolve()), notices, origins)
    origins.near_names += near_names(settings, inherited)
    return _merged(inherited, settings)


def _parse(text: str, name: str) -> dict[str, Any]:
    too_deep = InputError(f"{name} nests lists or tables over {_DEEPEST_VALUE} deep, which no rule does. Flatten it.")
    try:
        settings = _parse_toml(text, name)
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [settings]
    for _ in range(_DEEPEST_VALUE):
        inner = (value.values() if isinstance(value, dict) else value for value in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return settings


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        failure = error
    try:
        return tomllib.loads(text.translate(STRAIGHTENED))
    except ValueError:
        hint = 'Put quotes around words, shares and times such as "7:10", and write decimals with a point'
        if "twice" in str(failure) or "overwrite" in str(failure):
            hint = "Write each [table] and each key once, and put new keys under the table that is already there"
        advice = advice_on_text(text, failure) or f"{hint}."
        raise InputError(f"{name} is not valid TOML: {failure}. {advice}") from None


def _expand_short_forms(settings: dict[str, Any], name: str, folder: Path, notices: list[str]) -> None:
    """Turn the short forms of a file into those of the schema, in place."""
    if isinstance(days := settings.get("days"), dict):
        settings["days"] = {day: nest_changes(own, f"{name}: days.{day}") for day, own in days.items()}
    for section in ("deadhead", "travel"):
        if isinstance(settings.get(section), dict) and "times" in settings[section]:
            settings[section]["times"] = _times(settings[section]["times"], folder, f"{name}: {section}.times", notices)
    if isinstance(table := settings.get("other_work"), dict) and "rows" in table:
        table["rows"] = other_work_rows(table["rows"], folder, f"{name}: other_work.rows", notices)


def _times(value: object, folder: Path, where: str, notices: list[str]) -> object:
    if value == UNSET:
        return []
    if isinstance(value, str):
        from gtfscrew.rules.times import read_times  # Only this needs pandas.

        refuse_escaped_path(where, "times", value)
        if not (folder / value).is_file() and (advice := advice_on_missing_file("times", value)):
            raise InputError(f"{where}: there is no file {value}.{advice}")
        return read_times(folder / value, where, notices)
    if not isinstance(value, list) or not all(isinstance(row, list) and len(row) == 3 for row in value):
        raise InputError(f'{where} must name a CSV or .xlsx file, or list rows such as ["from", "to", 12].')
    return [{"origin": row[0], "destination": row[1], "time": row[2]} for row in value]


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def explain(error: Any) -> str:
    path = [part for part in error["loc"] if isinstance(part, str)]
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        siblings = list(_section_at(path[:-1]).model_fields)
        if len(path) == 1:
            siblings.append("extends")
        elsewhere = [name for name in all_keys() if name.endswith(f".{path[-1]}")]
        hint = suggest(path[-1].lower(), siblings)
        if elsewhere and (len(elsewhere) == 1 or not hint.startswith("Did")):
            hint = f"Did you mean '{elsewhere[0]}'?"
        return f"unknown key '{key}'. {hint}"
    if error["type"] == "missing":
        return f"{key} is missing."
    if error["type"] in ("model_type", "dict_type"):
        return f"{key} must be a table, not {error['input']!r}."
    if error["type"] == "value_error":
        cause = f"{error['ctx']['error']}. {advice_on_money(path, error['input'])}".rstrip()
        return f"{key} {cause}" if cause.startswith(("is ", "would ")) else f"{key}: {cause}"
    expected = error["msg"].lower().replace("tuple", "list").removeprefix("input ")
    return f"{key}: {expected}, not {error['input']!r}."


def inner_section(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(inner_section, get_args(annotation))), None)


def _section_at(path: list[str]) -> type[BaseModel]:
    section: type[BaseModel] = Rules
    named = False
    for part in path:
        if not named:
            named = section in (Rules, Week) and part in NAMED_TABLES
            section = inner_section(section.model_fields[part].annotation) or section
        else:
            named = False
    return section


def all_keys() -> list[str]:
    """Return every key of the schema, with NAME for a depot's or duty type's own name."""
    keys = []
    for name, field in Rules.model_fields.items():
        section = inner_section(field.annotation)
        prefix = f"{name}.NAME" if name in NAMED_TABLES else name
        keys += [f"{prefix}.{key}" for key in section.model_fields] if section else [name]
    keys.remove("days.NAME.changes")
    keys.remove("week.line_types")
    return keys + [f"week.line_types.NAME.{key}" for key in LineType.model_fields]
