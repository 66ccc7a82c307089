"""This module turns a key's value into the text of its field in the form, and that text back into a value."""

import re
import tomllib
import types
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from gtfscrew.errors import InputError
from gtfscrew.rules.statements import as_toml

Kind = Literal["choice", "names", "name", "rows", "value"]


def plain_type(annotation: Any) -> Any:
    while get_origin(annotation) in (Annotated, Union, types.UnionType):
        annotation = get_args(annotation)[0]
    return annotation


def kind_and_choices(annotation: Any) -> tuple[Kind, list[str]]:
    plain = plain_type(annotation)
    if plain is bool:
        return "choice", ["true", "false"]
    if get_origin(plain) is Literal:
        return "choice", list(get_args(plain))
    if get_origin(plain) is tuple:
        item = plain_type(get_args(plain)[0])
        return "names" if item is str or get_origin(item) is Literal else "rows", []
    return "rows" if get_origin(plain) is dict else "name" if plain is str else "value", []


def as_text(value: Any, kind: Kind) -> str:
    if isinstance(value, list) and kind == "names":
        return "\n".join(map(str, value))
    if isinstance(value, str):
        return value
    return repr(value).removesuffix(".0") if isinstance(value, float) else as_toml(value)


def as_value(text: str, kind: Kind, key: str) -> Any:
    """Return the value that a text stands for, as TOML would hold it, or None if the text is blank."""
    text = text.strip()
    if not text or kind == "name":
        return text or None
    if kind == "names":
        return [] if text == "[]" else [row.strip() for row in text.splitlines() if row.strip()]
    is_literal = text in ("true", "false") or text[0] in "[{" or re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text)
    try:
        return tomllib.loads(f"value = {text}")["value"] if is_literal else text
    except (ValueError, RecursionError) as error:
        raise InputError(f"{key}: {text} is not a list or table as TOML writes them ({error}).") from None
