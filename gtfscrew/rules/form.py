"""This module turns the schema into a form, with a field for each key: its label, its help and how it is read."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gtfscrew.errors import InputError
from gtfscrew.rules.field_rows import Cells, Rows
from gtfscrew.rules.field_values import as_text, as_value, kind_and_choices
from gtfscrew.rules.files import NAMED_TABLES, dump_rules, inner_section
from gtfscrew.rules.labels import LABELS
from gtfscrew.rules.schema import Rules

_FROM_FILES = ("times", "rows")
"""These keys may name a spreadsheet in place of their rows."""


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


def _annotation_at(path: tuple[str, ...]) -> Any:
    section: Any = Rules
    for part in path[:-1]:
        section = inner_section(section.model_fields[part].annotation) if part in section.model_fields else section
        if section is None:
            raise InputError(f"{'.'.join(path)} is no key of the rules.")
    if path[-1] not in section.model_fields:
        raise InputError(f"{'.'.join(path)} is no key of the rules.")
    return section.model_fields[path[-1]].annotation


def has_rows(path: tuple[str, ...]) -> bool:
    return kind_and_choices(_annotation_at(path))[0] == "rows"


def parse_field(path: tuple[str, ...], typed: str | Cells) -> Any:
    """Return the value that a field's text or cells stand for, as TOML would hold it, or None if the text is blank."""
    annotation, key = _annotation_at(path), ".".join(path)
    if isinstance(typed, str):
        return as_value(typed, kind_and_choices(annotation)[0], key)
    if not has_rows(path):
        raise InputError(f"{key} has no rows.")
    return Rows(path, annotation).value(typed)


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
    fields: list[dict[str, Any]] = []
    for key, label in labels.items():
        kind, choices = kind_and_choices(section.model_fields[key].annotation)
        in_force = as_text(full[key], kind) if key in full else ""
        fields.append(
            {
                "key": key,
                "label": label[0].upper() + label[1:],
                "help": _help().get((manual, key)) or _help().get(("limits", key), ""),
                "kind": kind,
                "choices": choices,
                "own": (as_text(own[key], kind) or "[]") if key in own else "",
                "in_force": f"{len(full[key]):,} rows" if key in _FROM_FILES and key in full else in_force,
            }
        )
        if kind == "rows":
            rows = Rows((*path, key), section.model_fields[key].annotation)
            fields[-1] |= _rows_field(rows, own.get(key), full.get(key)) | {"takes_file": key in _FROM_FILES}
    return {"path": path, "title": title.format(name=path[-1]), "help": _help().get((manual, ""), ""), "fields": fields}


def _rows_field(rows: Rows, own: Any, in_force: Any) -> dict[str, Any]:
    """Return the columns of a key with rows, and the cells of the file's own rows or else of the inherited ones.

    Figures by name are added to the inherited ones, which therefore cannot be removed and are listed apart.
    """
    inherited = []
    if rows.is_by_name:
        own = {} if own is None else own
        inherited = [row for row in rows.cells(in_force) or () if isinstance(own, dict) and row[0] not in own]
    return {
        "columns": [
            {"key": each.key if rows.table else "", "label": each.label, "choices": each.choices}
            for each in rows.columns
        ],
        "cells": rows.cells((in_force or []) if own is None else own),
        "inherited": inherited,
    }
