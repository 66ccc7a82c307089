"""This module finds the least easing of the rules under which a plan avoids a fault."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from gtfscrew.explain.day_runs import CheckedRuns, Tasks
from gtfscrew.explain.easings import Easing, Provision, Scale, eased
from gtfscrew.explain.trials import Fault, FaultyDay, Finding, Trial

_MOST_RULES_TOGETHER = 8
_TRIALS_KEPT = 12
"""Each trial holds a network of its own, so only the latest are kept."""
_ALSO_DECIDED_BY = {"meals.required": ("meals.latest", "meals.earliest")}
"""A violation names the first key, but easing one of the others may lift it too."""


class Remedy(NamedTuple):
    """A plan that avoids the fault was found under these easings together."""

    easings: tuple[Easing, ...]
    too_little: Easing | None = None
    """This is the greatest smaller easing that is proved not to be enough."""
    is_least: bool = False


class RemedySearch:
    def __init__(self, faulty: FaultyDay) -> None:
        self.faulty, self.day = faulty, faulty.day
        self._easings: dict[str, Easing] = {}
        self._trial = lru_cache(_TRIALS_KEPT)(self._new_trial)

    def _new_trial(self, name: str) -> Trial | None:
        rules = eased(self.day.rules, [self._easings[name]])
        return Trial(self.faulty, rules) if rules else None

    def _finding(self, fault: Fault, easing: Easing) -> Finding:
        self._easings[name := repr(easing)] = easing
        trial = self._trial(name)
        return trial.finding(fault) if trial else Finding("not proved")

    def remedies(self, fault: Fault, is_forced: bool) -> list[Remedy]:
        """Return a remedy for each broken rule that is enough alone or, failing that, one that eases several."""
        found = []
        for provision in self._provisions(self._broken(fault, self.day.checked(self.faulty.runs, self.day.rules))):
            own = list(filter(None, (self._least(fault, provision, scale, is_forced) for scale in provision.scales)))
            if not own and provision.removal and self._finding(fault, provision.removal).verdict == "avoidable":
                own = [Remedy((provision.removal,))]
            found += own
        return found or list(self._as_it_stands(fault))

    def _broken(self, fault: Fault, plan: CheckedRuns) -> list[str]:
        of_runs = (violation.rule for run in sorted(fault.runs) for violation in plan.broken.get(run, ()))
        return list(dict.fromkeys([*of_runs, *(rule for rule in plan.excesses if rule in fault.day_rules)]))

    def _provisions(self, rules: Sequence[str]) -> list[Provision]:
        keys = (key for rule in rules for key in (rule, *_ALSO_DECIDED_BY.get(rule, ())))
        return [self.day.provisions[key] for key in keys if key in self.day.provisions]

    def _checked(self, runs: Sequence[Tasks], easings: Sequence[Easing]) -> CheckedRuns | None:
        rules = eased(self.day.rules, easings)
        return self.day.checked(runs, rules) if rules else None

    def _to_lift(self, fault: Fault, rule: str, scale: Scale, earlier: Sequence[Easing] = ()) -> int:
        """Return the fewest units at which the fault's own runs stop breaking the rule, or one past the scale."""
        runs = self.faulty.runs if fault.day_rules else sorted(fault.runs)

        def is_lifted(units: int) -> bool:
            plan = self._checked(runs, [*earlier, scale.at(units)])
            return plan is None or rule not in self._broken(fault, plan)

        return 1 + bisect_left(range(1, scale.most + 1), True, key=is_lifted)

    def _needed_by(self, fault: Fault, runs: Sequence[Tasks], scale: Scale, above: int, most: int) -> int:
        """Return the fewest units over `above` at which these runs avoid the fault, or one past `most`."""

        def will_do(units: int) -> bool:
            plan = self._checked(runs, [scale.at(units)])
            return plan is not None and self.faulty.is_avoided(fault, plan)

        return above + 1 + bisect_left(range(above + 1, most), True, key=will_do) if will_do(most) else most + 1

    def _first_enough(self, fault: Fault, provision: Provision, scale: Scale) -> int:
        """Return some number of units at which a plan is known, or one past the scale."""
        lifted = min(self._to_lift(fault, provision.key, scale), scale.most)
        for plan in reversed(self.faulty.found):
            if (units := self._needed_by(fault, plan, scale, 0, lifted)) <= lifted:
                return units
        for easing, most in ((scale.at(lifted), lifted), (provision.removal or scale.at(scale.most), scale.most)):
            if (finding := self._finding(fault, easing)).verdict == "avoidable":
                return self._needed_by(fault, finding.plan, scale, 0, most)
        return scale.most + 1

    def _least(self, fault: Fault, provision: Provision, scale: Scale, is_forced: bool) -> Remedy | None:
        """Narrow the range between an easing that is not known to be enough and one under which a plan was found."""
        failed, too_little, enough = 0, 0, self._first_enough(fault, provision, scale)
        if enough > scale.most:
            return None
        # The plan in hand often needs no more than any other would, and then one proof settles it.
        units = enough - 1
        while enough - failed > 1 and self.faulty.budget.used() < 1:
            if (finding := self._finding(fault, scale.at(units))).verdict == "avoidable":
                enough = self._needed_by(fault, finding.plan, scale, failed, units)
            else:
                failed, too_little = units, units if finding.verdict == "forced" else too_little
            units = (failed + enough) // 2
        is_least = too_little == enough - 1 and (too_little > 0 or is_forced)
        return Remedy((scale.at(enough),), scale.at(too_little) if too_little else None, is_least)

    def _as_it_stands(self, fault: Fault) -> Iterator[Remedy]:
        """Yield easings of one broken rule after another that make the fault's own runs legal, if any do."""
        easings: list[Easing] = []
        while len(easings) < _MOST_RULES_TOGETHER and (plan := self._checked(self.faulty.runs, easings)):
            if self.faulty.is_avoided(fault, plan):
                yield from [Remedy(tuple(easings))] if easings else ()
                return
            rules = [rule for rule in self._broken(fault, plan) if rule in self.day.provisions]
            if not rules:
                return
            provision = self.day.provisions[rules[0]]
            lifts = ((scale, self._to_lift(fault, rules[0], scale, easings)) for scale in provision.scales)
            easing = next((scale.at(units) for scale, units in lifts if units <= scale.most), provision.removal)
            if easing is None or easing in easings:
                return
            easings = [*(each for each in easings if each.key != easing.key), easing]
