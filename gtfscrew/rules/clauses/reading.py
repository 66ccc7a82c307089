"""This module turns a file's [clauses.NAME] tables into terms, or says which key cannot be read and why."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from gtfscrew.errors import suggest
from gtfscrew.rules.clauses import line_quantities as lines
from gtfscrew.rules.clauses.amounts import AMOUNT_KEYS, read_amount, read_guarantee_of_part
from gtfscrew.rules.clauses.phrases import read_count_or_share
from gtfscrew.rules.clauses.scope import ClauseError, Vocabulary, at_key, may_be_missing
from gtfscrew.rules.clauses.tables import Clause
from gtfscrew.rules.clauses.terms import NEVER_HOLDS, NO_DAY, RUN, Limit, Part, Term

_EFFECTS = {
    "forbid": ("forbid", "require"),
    "pay": ("pay", "tiers"),
    "guarantee": ("guarantee",),
    "dislike": ("dislike",),
    "limit": ("at_most", "at_least", "average", "total"),
}
_GO_WITH = {
    **dict.fromkeys(AMOUNT_KEYS, ("pay", "guarantee", "dislike")),
    "greater_of": ("pay",),
    "counts_towards": ("pay",),
}
COUNTS_TOWARDS = ("guarantee", "overtime")


def read_terms(clauses: Mapping[str, Clause], words: Vocabulary, hourly_rate: float) -> tuple[Term, ...]:
    """Return the enabled clauses as terms, in the file's order. Definitions that no clause uses are checked too."""
    terms = tuple(_term(name, clause, words) for name, clause in clauses.items() if clause.enabled)
    for name in words.definitions:
        words.defined(name)
    _check_number_about_lines([term for term in terms if term.each.days])
    for term in terms:
        _check_pay(term, terms, hourly_rate)
    return tuple(term for term in terms if not (term.limits and _is_for_other_days(term)))


def _check_number_about_lines(terms: list[Term]) -> None:
    if len(terms) > lines.MOST_LINE_CLAUSES:
        message = f"there can be at most {lines.MOST_LINE_CLAUSES} clauses about roster lines. Join some, or drop some"
        raise ClauseError(("clauses", terms[lines.MOST_LINE_CLAUSES].name), message)
    if len(lines.day_words_of(terms)) > lines.MOST_DAY_WORDS:
        message = f"clauses about roster lines can name at most {lines.MOST_DAY_WORDS} days. Join some tables of [days]"
        raise ClauseError(("clauses",), message)


def _is_for_other_days(term: Term) -> bool:
    """Say whether the date rules out every run. A least count or share could then never be met, so it must not hold."""
    return any(all(any(each.names == (NO_DAY,) for each in one) for one in test) for test in (term.among, term.when))


def read_term(name: str, clause: Clause, words: Vocabulary, hourly_rate: float) -> Term:
    """Return one clause as a term, without the checks that involve other clauses."""
    term = _term(name, clause, words)
    _check_pay(term, (term,), hourly_rate)
    return term


def _is_set(clause: Clause, key: str) -> bool:
    value = getattr(clause, key)
    return value is not None and value is not False and value != ()


def _effect(clause: Clause, part: Part, path: tuple[str, ...]) -> tuple[str, str]:
    """Return what follows from the clause, and the key that says so."""
    found = [(effect, key) for effect, keys in _EFFECTS.items() for key in keys if _is_set(clause, key)]
    if part.days and any(effect == "limit" for effect, _ in found):
        # A price beside a limit over lines makes that a target.
        found = [each for each in found if each[0] != "dislike"]
    if not found:
        keys = ", ".join(key for keys in _EFFECTS.values() for key in keys)
        raise ClauseError(path, f"the clause does not say what follows. Add one of: {keys}")
    for effect, key in found[1:]:
        if effect != found[0][0] or effect != "limit":
            fix = 'Write a clause for each. To drop a key that the file inherits, set it to "none"'
            raise ClauseError((*path, key), f"{found[0][1]} is set too, and a clause has one effect. {fix}")
    return found[0]


def _term(name: str, clause: Clause, words: Vocabulary) -> Term:
    path = ("clauses", name)
    part = words.part(clause, path)
    effect, key = _effect(clause, part, path)
    if part == lines.LINE and effect in ("pay", "guarantee"):
        raise ClauseError((*path, "each"), 'a line is paid for each week that is worked, so write each = "week"')
    is_made_up = effect == "guarantee" and part not in (RUN, lines.WEEK)
    effect = "pay" if is_made_up else effect
    for other, effects in _GO_WITH.items():
        if _is_set(clause, other) and effect not in effects:
            raise ClauseError((*path, other), f"this goes with {' or '.join(effects)}, and not with {key}. Remove it")
    if clause.counts_towards not in (None, *COUNTS_TOWARDS):
        advice = suggest(clause.counts_towards or "", COUNTS_TOWARDS)
        raise ClauseError((*path, "counts_towards"), f"pay cannot count towards '{clause.counts_towards}'. {advice}")
    term = Term(
        name=name,
        effect=effect,  # type: ignore[arg-type]
        says=" ".join(clause.says.split()),
        each=part,
        among=words.test(clause.among, lines.among_part(part) if part.days else RUN, (*path, "among")),
        when=words.test(clause.when, part, (*path, "when")),
        unless=words.test(clause.unless, part, (*path, "unless"), NEVER_HOLDS),
        require=words.test(clause.require, part, (*path, "require"), NEVER_HOLDS),
        greater_of=clause.greater_of or "",
        counts_towards=clause.counts_towards or "",
    )
    if effect == "limit":
        if part.days and part != lines.LINE:
            fix = 'Write each = "line", and test its week or a definition'
            raise ClauseError((*path, key), f"a limit is over all lines, and not over each {part.kind}. {fix}")
        price = None if clause.dislike is None else read_amount(clause, "dislike", part, words, path)
        return replace(term, limits=tuple(_limits(clause, part, words, path)), price_of_miss=price)
    if effect == "forbid":
        if not any(term.conditions()) and (part == RUN or part.days):
            raise ClauseError((*path, key), f"this would forbid every {part.kind}. Add `when`, to say which")
        return term
    if is_made_up:
        return replace(term, amount=read_guarantee_of_part(clause, part, words, path))
    return replace(term, amount=read_amount(clause, key, part, words, path))


def _limits(clause: Clause, part: Part, words: Vocabulary, path: tuple[str, ...]) -> Iterator[Limit]:
    for key, sign in (("at_most", 1), ("at_least", -1)):
        if _is_set(clause, key):
            with at_key(*path, key):
                kind, figure = read_count_or_share(getattr(clause, key))
                if kind == "share" and part not in (RUN, lines.LINE):
                    raise ValueError(f"a share is of runs. Count each {part.kind} in a definition, and test that")
            yield Limit(kind, sign, figure)
    for key in ("average", "total"):
        test = words.test(getattr(clause, key), part, (*path, key), NEVER_HOLDS)
        if len(test) > 1 or (test and part not in (RUN, lines.LINE)):
            raise ClauseError((*path, key), "this takes one table of a run's quantities. Use a definition for parts")
        for condition in test[0] if test else ():
            of = condition.quantity
            if of.unit == "names" or may_be_missing(of) or condition.excludes_low or condition.excludes_high:
                fix = 'Give a time or a count that every run has, with "at most" or "at least"'
                raise ClauseError((*path, key, of.name), f"this cannot be limited over the day. {fix}")
            for sign, figure in ((1, condition.high), (-1, condition.low)):
                if math.isfinite(figure):
                    yield Limit("average" if key == "average" else "total", sign, figure, of)


def _paid_for(term: Term) -> int:
    """Return the days over which a clause's pay is added up, which are none for a run."""
    return term.each.days and max(7, term.each.days)


def _check_pay(term: Term, terms: tuple[Term, ...], hourly_rate: float) -> None:
    path = ("clauses", term.name)
    if any(each and each.is_money for each in (term.amount, term.price_of_miss)) and not hourly_rate:
        raise ClauseError(path, "it is in money, so the rules need a wage. Set pay.hourly_rate")
    if not term.amount:
        return
    if term.counts_towards and term.each.kind == lines.PERIOD:
        raise ClauseError((*path, "counts_towards"), "the guarantee and overtime are of one week. Remove this")
    if term.amount.is_money and (term.counts_towards or term.effect == "guarantee"):
        raise ClauseError(path, 'a guarantee is of time, so write a time such as "30 min" or a share such as "50%"')
    used = {condition.quantity.name for condition in term.conditions()} | {term.amount.of and term.amount.of.name}
    later = {"base_time"} if term.counts_towards or term.effect == "guarantee" else set()
    # A line's base_time and paid_work are those of its runs, to which its own clauses add nothing.
    used = set() if term.each.days else used
    for name in sorted((later | ({"paid_work"} if term.counts_towards == "overtime" else set())) & used):
        raise ClauseError(path, f"it adds to {name}, so it cannot also depend on it. Use work")
    if not term.greater_of:
        return
    rivals = [other for other in terms if other.greater_of == term.greater_of]
    if _paid_for(rivals[0]) != _paid_for(term):
        message = f"it competes with {rivals[0].key}, so both must be paid for a run, for a week or for one period"
        raise ClauseError((*path, "greater_of"), message)
    if rivals[0].counts_towards != term.counts_towards:
        message = f"it competes with {rivals[0].key}, so both need the same counts_towards"
        raise ClauseError((*path, "greater_of"), message)
