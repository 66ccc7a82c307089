"""The keys of the rules that are just clauses, so that the kernel needs no code of its own for them.

Keys that most rules use have such code, which is quicker and which the completion bound knows more of.
"""

from collections.abc import Iterator

from gtfscrew.rules.clauses.quantities import QUANTITIES
from gtfscrew.rules.clauses.terms import Amount, Condition, Part, Rate, Term
from gtfscrew.rules.schema import Rules

_LIMITS = {"min_platform": "platform", "max_platform": "platform", "min_pieces": "pieces"}


def terms_for_kernel(rules: Rules) -> tuple[Term, ...]:
    return (*rules.terms, *_terms_for_keys(rules))


def _terms_for_keys(rules: Rules) -> Iterator[Term]:
    of_run = QUANTITIES["run"]
    for name, kind in rules.types.items():
        is_of_type = Condition(of_run["type"], names=(name,))
        for key, quantity in _LIMITS.items():
            limit, beyond = getattr(kind, key), None
            if key.startswith("max_") and limit is not None:
                beyond = Condition(of_run[quantity], low=limit, excludes_low=True)
            elif limit and (key, limit) != ("min_pieces", 1):
                beyond = Condition(of_run[quantity], high=limit, excludes_high=True)
            if beyond:
                yield Term(f"duty_types.{name}.{key}", "forbid", among=((is_of_type,),), when=((beyond,),))
    if (paid_after := rules.splits.paid_after) is not None:
        amount = Amount((Rate(paid_after, rules.splits.paid_share),), of=QUANTITIES["split"]["length"])
        yield Term("splits.paid_after", "pay", each=Part("split"), amount=amount)
