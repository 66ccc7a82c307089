"""Raising the lower bound: settle the prices, prove them, learn from the duties that the proof found, and go again."""

from __future__ import annotations

import math
from collections.abc import Callable

from gtfscrew.solve import tuning
from gtfscrew.solve.columns.pricing import proof_beam
from gtfscrew.solve.columns.relaxation import Certificate, Relaxation


def prove_plain_first(
    plain: Relaxation,
    with_cuts: Relaxation,
    has_had_enough: Callable[[float], bool],
    must_stop: Callable[[float], bool],
) -> Certificate | None:
    """Return the better of the proofs without cuts and with them. The second is given up if it is much the harder."""
    first = prove(plain, has_had_enough, must_stop)
    with_cuts.work += plain.work
    if first is None or has_had_enough(with_cuts.work):
        return first
    most = with_cuts.work + tuning.PATIENCE_WITH_CUTS * plain.work
    second = prove(with_cuts, has_had_enough, lambda work: work > most or must_stop(work))
    return second if second and second.bound > first.bound else first


def prove(
    relaxation: Relaxation, has_had_enough: Callable[[float], bool], must_stop: Callable[[float], bool]
) -> Certificate | None:
    """Return the best certificate found.

    Both tests are given the work done so far. `has_had_enough` is asked only once there is a certificate.
    """
    best: Certificate | None = None
    beam, fruitless = proof_beam(relaxation.problem.day), 0
    while found := relaxation.certificate(beam, lambda work: must_stop(relaxation.work + work)):
        value = relaxation.master_problem.objective
        gained = math.inf if best is None else found.bound - best.bound
        if gained > 0:
            best = found
        if best:
            best = best._replace(shortfall=max(0.0, value - best.bound))
        fruitless = 0 if gained > tuning.TIGHT_PROOF * abs(value) else fruitless + 1
        is_tight = found.bound > value - tuning.TIGHT_PROOF * abs(value)
        if is_tight or fruitless >= tuning.FRUITLESS_PROOFS or has_had_enough(relaxation.work):
            break
        if relaxation.merged_labels and beam.width < tuning.WIDEST_PROOF:
            beam = beam._replace(width=beam.width * tuning.PROOF_WIDENING)
        relaxation.refine(lambda: has_had_enough(relaxation.work))
    return best
