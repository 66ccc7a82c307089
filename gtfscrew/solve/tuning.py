"""How the optimiser spends its budget. The values were tuned on the feeds that docs/benchmarks.md names.

A name ending in _UNTIL is the share of the whole budget after which that step stops or is no longer begun.
A heat is how much worse a step may make the plan, as a share of a duty's cost.
"""

from typing import NamedTuple

WORK_A_TASK = 3.6e6
"""The budget without a time limit: about a minute on 1,500 tasks."""

# The relaxation and its proof
MOST_ARCS = 40_000_000
MOST_TASKS_WHOLE = 25_000
"""Above either, memory runs short: the day is only improved part by part, and no bound is proven."""
WORK_AN_ARC, WORK_AN_ARC_THOROUGHLY = 150, 1200
"""About the least that makes a relaxation useful. Unpaid breaks and breaks from driving need the thorough search."""
LEAST_ROUNDS = 12
"""If the time allowed fewer, the prices mislead, and neither a dive nor a proof would end."""
MOST_ROUNDS = 600
"""Prices that have not settled by now only wander."""
RELAX_UNTIL = 0.35
"""Later rounds move the prices too little to help the dive, which needs the rest."""
FAVOUR_UNTIL = 0.55
"""In a re-cut the prices must settle again, once the earlier runs have their discount."""
REFINE_UNTIL = 0.55
"""The proof has one core to itself, which the search for a plan needs back."""
PROVE_UNTIL = 0.9
"""A proof that is cut off proves nothing, so one that has begun gets extra room."""
TIGHT_PROOF = 2e-4
"""A bound within this share of the relaxation's value leaves nothing for a wider proof to win."""
FRUITLESS_PROOFS = 3
"""The prices wobble, so one proof that is no better than the last does not show that none will be."""
PROOF_WIDENING = 4
WIDEST_PROOF = 512
"""Labels in a slot. Comparing them takes the square of this."""

# Branching and enumeration
BRANCH_UNTIL = 0.3
"""Branching costs two more relaxations, so only a quick root can afford it."""
BRANCH_ROUNDS = 80
"""Each side starts from the root's columns, and needs few more."""
PROOF_WORTH_BRANCHING = 0.99
"""A proof below this share of the relaxation loses more to merged labels than branching could win."""
POLISH_BEFORE_LISTING_UNTIL = 0.3
"""A better plan first narrows the gap, and so shortens the list of duties."""
LIST_UNTIL = 0.7
"""An integer program still open by now will not close, and the parts can use the time."""


class Pace(NamedTuple):
    until: float
    links: float
    """The share of the open links to fix in one step."""
    rounds: int
    """Of pricing, after each step."""


DIVE_PACES = (Pace(0.55, 0.03, 4), Pace(0.75, 0.08, 2), Pace(0.9, 0.25, 1))
"""Slow dives end best, but one must end in time, so it hurries as the budget runs out."""
DIVE_NOISES = (0.02, 0.15)
"""One dive trusts the relaxation and one strays from it, so that the two do not end alike."""

# Annealing
ANNEAL_MOVES_A_TASK = 1000
"""More gains less than the same work spent on parts."""
ANNEAL_BUDGET_SHARE = 0.25
"""Of the time left, so that a short limit still reaches the parts."""
FIRST_HEAT = 0.03
"""A matched plan is far from good, and needs shaking."""
POLISH_HEAT = 0.01
"""A dived plan is nearly right, and more heat would undo it."""

# Re-solving parts
PART_SIZES = (80, 130, 200, 320, 500)
"""In tasks. Small parts are quick and large ones see further; which pays more differs by feed."""
PARTS_IN_FLIGHT = 4
"""Fixed, and not the number of threads, so that the threads change no result."""
PART_HEAT = 0.03
"""At first. Accepting a slightly worse part lets the search leave a dead end."""
SIZE_EXPLORATION = 0.3
"""The share of parts whose size ignores recent gains, so that a size out of favour can come back."""
GAIN_MEMORY = 0.97
"""Each size is judged on about its last thirty parts."""
PATIENCE_A_TASK = 2
"""Parts without a better plan, after which the search gives up."""
PATIENCE_WHEN_TIMED = 5
"""So many times longer under a time limit: the user has offered the time."""

# Restarts
MOST_TASKS_RESTARTED = 1500
"""A larger day does not reach a dead end within its budget, and one duty more or less hardly moves its bound."""
RESTART_PATIENCE_A_TASK = 0.1
LEAST_RESTART_PATIENCE = 20
"""Parts without a better plan, after which a fresh dive is the better use of the time."""
RESTART_UNTIL = 0.8
"""A later dive could not be improved enough to compete."""
FRUITLESS_RESTARTS = 4
"""In a row, after which the search gives up."""
RECOMBINED_A_DUTY = 5
"""Candidates for each duty of the plan. With more, the integer program takes seconds."""


class Round(NamedTuple):
    """Annealing of blocks and duties together, and then the optimiser on the blocks that it leaves."""

    first_heat: float
    annealing: float
    optimising: float
    """These two are shares of the day's budget."""


# Re-linking blocks
ROUNDS = (Round(0.014, 0.42, 0.1), Round(0.006, 0.17, 0.08), Round(0.004, 0.09, 0.14))
"""Annealing hardly changes the number of duties, and the optimiser cannot change the blocks, so they take turns."""
ONE_ROUND = (Round(0.008, 0.55, 0.45),)
SECONDS_A_TASK_FOR_ROUNDS = 0.075
"""With less, no turn of the optimiser would get through its relaxation."""
FIXED_BLOCKS_SHARE = {ROUNDS: 0.17, ONE_ROUND: 0.3}
"""Of a time limit, for the plan that re-linking starts from and is measured against."""
LAST_HEAT = 0.0007
QUOTA_PRICES = ((1.0, 1.0), (0.03, 3.0))
"""At first and at last, for each of two searches. One that may break a quota for a while can shed a duty."""
JOINT_MOVES_A_TASK = 30_000
"""A day's whole budget, without a time limit."""
MORE_MOVES_WHEN_TIMED = 10
"""After so many times that, a small day gains nothing from the rest of its time."""
HURRIED_MOVES_SHARE = 0.1
"""Of the moves, where the method is only matching."""
WATCHED_PREFERENCES = ("short_piece", "bus_alone", "long_stretch", "tight_change")
WATCHED_PRICE_FACTOR = 5
"""Re-linking may add none of these where the rules price them, so it takes them to cost so many times as much."""
