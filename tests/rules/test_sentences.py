"""Clauses and definitions read back as sentences."""

import re
from pathlib import Path

import pytest

from gtfscrew.rules.clauses.predicates import predicate
from gtfscrew.rules.clauses.quantities import QUANTITIES
from gtfscrew.rules.clauses.sentences import clause_in_words, definition_in_words
from gtfscrew.rules.clauses.terms import Condition, Measure, Part, Quantity
from gtfscrew.rules.files import load_rules

SAMPLES = Path(__file__).with_name("sample_clauses.toml")


def test_each_sample_reads_back_as_its_comment():
    rules = load_rules(SAMPLES)
    found = {term.key: clause_in_words(term) for term in rules.terms}
    found |= {f"definitions.{name}": definition_in_words(rules.vocabulary.defined(name)) for name in rules.definitions}
    comments = re.findall(r"((?:^# .*\n)+)\[(.*)\]", SAMPLES.read_text("utf-8"), re.M)
    assert found == {key: " ".join(row[2:] for row in comment.splitlines()) for comment, key in comments}


@pytest.mark.parametrize("part", QUANTITIES)
def test_no_two_quantities_of_a_part_read_alike(part):
    said = [predicate(Condition(each, low=120, names=("X",)), "singular") for each in QUANTITIES[part].values()]
    assert len(set(said)) == len(said)
    assert [words for words in said if not re.fullmatch(r"[a-z]+s( [\w:,-]+)+", words) or "_" in words] == []


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("number of changes of bus", "have exactly 1 change of bus"),
        ("long stretches", "have exactly 1 long stretch"),
        ("short halves", "have exactly 1 short half"),
        ("late duties", "have exactly 1 late duty"),
        ("breaks at depots", "have exactly 1 break at depots"),
        ("early bus", "have an early bus count of exactly 1"),
        ("meal count", "have a meal count of exactly 1"),
    ],
)
def test_a_count_of_one_is_singular_whatever_it_is_called(label, words):
    quantity = Quantity("own", "count", label, Measure(Part("gap")))
    assert predicate(Condition(quantity, 1, 1), "plural") == words
