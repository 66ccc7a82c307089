"""This module defines the keys of [clauses.NAME] and [definitions.NAME], which docs/clauses.md explains.

The values stay in the file's own words. What they mean depends on other keys, so `reading.py` reads them afterwards.
"""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer

from gtfscrew.rules.values import AnyCase, Section


def _phrase(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f'must be a number or words in quotes, such as "8:00", not {value!r}')
    return value


def _conditions(value: object) -> object:
    tables: Any = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(table, dict) for table in tables):
        raise ValueError('must be a table such as { work = "over 6:00" }, or a list of such tables')
    for key, said in (pair for table in tables for pair in table.items()):
        for each in said if isinstance(said, list | tuple) else [said]:
            if isinstance(each, bool) or not isinstance(each, int | float | str):
                raise ValueError(f'{key} must be a number, words in quotes or a list of names, not "{each}"')
    return value


Phrase = Annotated[Any, BeforeValidator(_phrase)]
Conditions = Annotated[Any, BeforeValidator(_conditions)]
"""A table of conditions holds if all of them do, and a list of tables holds if any table does."""
Word = Annotated[str, AnyCase]


class _Sparse(Section):
    """Most keys of such a table do not apply to any one clause, so only those that are set are written."""

    @model_serializer(mode="wrap")
    def _only_what_is_set(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = type(self).model_fields
        return {key: value for key, value in dump(self).items() if getattr(self, key) != fields[key].default}


class Tier(_Sparse):
    over: Phrase
    pay: Phrase


class _Selection(_Sparse):
    """These keys choose the runs, or the parts of a run, that a clause or a definition is about."""

    says: str = ""
    when: Conditions | None = None
    unless: Conditions | None = None
    between: Phrase | None = None
    ends_at: Word | None = None
    ends_when: Conditions | None = None


class Definition(_Selection):
    each: Word
    total: Word | None = None
    most: Word | None = None
    least: Word | None = None


class Clause(_Selection):
    enabled: bool = True
    each: Word = "run"
    weeks: Annotated[int, Field(ge=1)] | None = None
    days: Annotated[int, Field(ge=2)] | None = None
    periods: Word | None = None
    among: Conditions | None = None
    forbid: bool = False
    require: Conditions | None = None
    pay: Phrase | None = None
    guarantee: Phrase | None = None
    dislike: Phrase | None = None
    of: Word | None = None
    over: Phrase | None = None
    under: Phrase | None = None
    tiers: tuple[Tier, ...] = ()
    round: Phrase | None = None
    round_pay: Phrase | None = None
    cap: Phrase | None = None
    greater_of: str | None = None
    counts_towards: Word | None = None
    at_most: Phrase | None = None
    at_least: Phrase | None = None
    average: Conditions | None = None
    total: Conditions | None = None
