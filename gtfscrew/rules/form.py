"""This module turns the schema into a form, with a field for each key: its label, its help and how it is read."""

from __future__ import annotations

import re
import tomllib
import types
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import tomlkit
from pydantic import BaseModel

from gtfscrew.errors import InputError
from gtfscrew.rules.files import NAMED_TABLES, dump_rules, inner_section
from gtfscrew.rules.labels import LABELS
from gtfscrew.rules.schema import Rules

Kind = Literal["choice", "names", "name", "toml", "value"]


@cache
def _help() -> dict[tuple[str, str], str]:
    """Return the help for each table and key.

    It comes from the manual's own tables, so that the two cannot disagree.
    """
    # Building the package copies the manual into it. A clone has only the original.
    built = resources.files("gtfscrew.rules") / "manual.md"
    manual, texts = (built if built.is_file() else Path(__file__).parents[2] / "docs/rules.md").read_text("utf-8"), {}
    for table, body in re.findall(r"^## `\[([\w.]+)\]`(.*?)(?=^## |\Z)", manual, re.S | re.M):
        plain = re.sub(r"\[((?:`[^`]*`|[^]])*)\]\([^)]*\)", r"\1", body)
        texts[table, ""] = " ".join(plain.strip().partition("\n\n")[0].split()) if plain.strip()[0] != "|" else ""
        for row in re.findall(r"^\| (`.*) \|$", plain, re.M):
            keys, *cells = (cell.strip() for cell in row.split("|"))
            meaning = max(cells, key=len) if len(cells) > 2 else cells[-1]
            texts = {(table, key): meaning for key in re.findall(r"`(\w+)`", keys) if meaning} | texts
        # A key that has no row of its own is explained wherever it is first named.
        for passage in re.split(r"\n(?=\|)|\n\n", plain):
            meaning = max(passage.split("|"), key=len) if passage.startswith("|") else passage
            texts = {(table, key): " ".join(meaning.split()) for key in re.findall(r"`(\w+)`", passage)} | texts
    return {key: text.replace("`", "") for key, text in texts.items()}


def _plain(annotation: Any) -> Any:
    while get_origin(annotation) in (Annotated, Union, types.UnionType):
        annotation = get_args(annotation)[0]
    return annotation


def _kind(annotation: Any) -> tuple[Kind, list[str]]:
    plain = _plain(annotation)
    if plain is bool:
        return "choice", ["true", "false"]
    if get_origin(plain) is Literal:
        return "choice", list(get_args(plain))
    if get_origin(plain) is tuple:
        item = _plain(get_args(plain)[0])
        return "names" if item is str or get_origin(item) is Literal else "toml", []
    return "toml" if get_origin(plain) is dict else "name" if plain is str else "value", []


def _shown(value: Any, kind: Kind) -> str:
    if isinstance(value, list) and kind == "names":
        return "\n".join(map(str, value))
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return f"[{', '.join(_literal(each) for each in value)}]"
    return repr(value).removesuffix(".0") if isinstance(value, float) else _literal(value)


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {_literal(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    return _shown(value, "toml") if isinstance(value, list) else tomlkit.item(value).as_string()


def parse_field(path: tuple[str, ...], text: str) -> Any:
    """Return the value that a field's text stands for, as TOML would hold it, or None if the text is blank."""
    section: Any = Rules
    for part in path[:-1]:
        section = inner_section(section.model_fields[part].annotation) if part in section.model_fields else section
        if section is None:
            raise InputError(f"{'.'.join(path)} is no key of the rules.")
    if path[-1] not in section.model_fields:
        raise InputError(f"{'.'.join(path)} is no key of the rules.")
    kind, text = _kind(section.model_fields[path[-1]].annotation)[0], text.strip()
    if not text or kind == "name":
        return text or None
    if kind == "names":
        return [] if text == "[]" else [row.strip() for row in text.splitlines() if row.strip()]
    is_literal = text in ("true", "false") or text[0] in "[{" or re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text)
    try:
        return tomllib.loads(f"value = {text}")["value"] if is_literal else text
    except (ValueError, RecursionError) as error:
        raise InputError(f"{'.'.join(path)}: {text} is not a list or table as TOML writes them ({error}).") from None


def form_of(own: Mapping[str, Any], rules: Rules | None) -> list[dict[str, Any]]:
    """Return the tables of the form, each with its fields.

    `own` is what the file itself says, and `rules` is what is in force, or None if the file cannot be read.
    """
    return list(_tables(Rules, (), own, tomllib.loads(dump_rules(rules)) if rules else {}))


def _tables(model: type[BaseModel], path: tuple[str, ...], own: Any, full: Any) -> Iterator[dict[str, Any]]:
    for name, field in model.model_fields.items():
        if name not in LABELS or (section := inner_section(field.annotation)) is None:
            continue
        given, in_force = (_table_in(each, name) for each in (own, full))
        manual = ".".join((*path, name, "NAME") if name in NAMED_TABLES else (*path, name))
        if name in NAMED_TABLES:
            for each in {**in_force, **given}:
                yield _table(section, (*path, name, each), manual, _table_in(given, each), _table_in(in_force, each))
            yield _table(section, (*path, name, "NAME"), manual, {}, {}) | {"is_pattern": True}
        else:
            yield _table(section, (*path, name), manual, given, in_force)
            yield from (table for table in _tables(section, (name,), given, in_force) if len(table["path"]) > 2)


def _table_in(settings: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    return settings[name] if isinstance(settings.get(name), dict) else {}


def _table(
    section: type[BaseModel], path: tuple[str, ...], manual: str, own: Mapping[str, Any], full: Mapping[str, Any]
) -> dict[str, Any]:
    title, labels = LABELS[path[-2] if manual.endswith("NAME") else path[-1]]
    fields = []
    for key, label in labels.items():
        kind, choices = _kind(section.model_fields[key].annotation)
        in_force = _shown(full[key], kind) if key in full else ""
        fields.append(
            {
                "key": key,
                "label": label[0].upper() + label[1:],
                "help": _help().get((manual, key)) or _help().get(("limits", key), ""),
                "kind": kind,
                "choices": choices,
                "own": (_shown(own[key], kind) or "[]") if key in own else "",
                "in_force": f"{len(full[key]):,} rows" if key in ("times", "rows") and key in full else in_force,
            }
        )
    return {"path": path, "title": title.format(name=path[-1]), "help": _help().get((manual, ""), ""), "fields": fields}
