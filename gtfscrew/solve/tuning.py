"""How the optimiser spends its budget. The values were tuned on the feeds that docs/benchmarks.md names.

A name ending in _UNTIL is the share of the whole budget after which that step stops or is no longer begun. A
temperature is about how much worse a move may make the plan, as a share of a duty's cost.
"""

from typing import NamedTuple

WORK_A_TASK = 3.6e6
"""This is the budget without a time limit. It comes to about a minute on 1,500 tasks."""

REPAIR_UNTIL = 0.02
"""After this, a matched plan gets no second, longer repair. The optimiser meets the quotas in that time too."""

# The relaxation and its proof
MOST_ARCS = 40_000_000
MOST_TASKS_WHOLE = 25_000
"""Above either limit, memory runs short. The day is then only improved part by part, and no bound is proven."""
WORK_AN_ARC, WORK_AN_ARC_THOROUGHLY = 150, 1200
"""A relaxation needs about this much work to be useful.

Unpaid breaks and breaks from driving need the higher figure.
"""
LEAST_ROUNDS = 12
"""If the time allowed fewer rounds of pricing, the prices mislead, and neither a dive nor a proof would end."""
MOST_ROUNDS = 600
"""Prices that have not settled after this many rounds will not settle."""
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
PATIENCE_WITH_CUTS = 0.5
"""A proof with cuts gets this share of the work of all those without. A harder one merges too many labels to gain."""
PROOF_WIDENING = 4
WIDEST_PROOF = 512
"""A proof keeps at most this many labels in a slot. Comparing them takes the square of this."""

# Solving again under slightly other rules
RELAX_FOR_UNTIL = {"bound": 0.35, "plan": 0.12}
"""A search that follows a bound starts from that bound's prices, so it needs few rounds."""
WARM_ROUNDS = 14
"""From the prices and columns of a like problem, this many rounds reach the value that a cold start needs 60 for."""
PROVE_ALONE_UNTIL = 3.0
"""Where the bound is all that is asked for, cutting its proof off would waste the rest of the work too."""
LEAST_ROUNDS_A_DIVE = 30
"""With the work for fewer rounds of pricing left, a dive overruns its budget and ends no better than the plan."""
GAP_WORTH_DIVING = 0.012
"""A hurried dive ends about this far above the relaxation, so a plan that is nearer gains more from parts."""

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
    """How fast a dive goes until this share of the budget is used."""

    until: float
    arcs: float
    """This share of the open arcs is fixed in one step."""
    rounds: int
    """This many rounds of pricing follow each step."""


DIVE_PACES = (Pace(0.55, 0.03, 4), Pace(0.75, 0.08, 2), Pace(0.9, 0.25, 1))
"""Slow dives end best, but one must end in time, so it hurries as the budget runs out."""
DIVE_NOISES = (0.02, 0.15)
"""One dive trusts the relaxation and one strays from it, so that the two do not end alike."""

# Annealing
ANNEAL_MOVES_A_TASK = 1000
"""More moves gain less than the same work spent on parts."""
ANNEAL_BUDGET_SHARE = 0.25
"""Annealing gets at most this share of the time left, so that a short limit still reaches the parts."""
FIRST_TEMPERATURE = 0.03
"""A matched plan is far from good, so its annealing must accept worse moves."""
POLISH_TEMPERATURE = 0.01
"""A plan from a dive is nearly right, and a higher temperature would undo it."""

# Re-solving parts
PART_SIZES = (80, 130, 200, 320, 500)
"""A part has about this many tasks.

Small parts are quick and large ones see further, and feeds differ in which pays.
"""
PARTS_AT_ONCE = 4
"""This is fixed, and is not the number of threads, so that the threads change no result."""
PART_TEMPERATURE = 0.03
"""The search starts at this temperature. Accepting a slightly worse part lets it leave a local optimum."""
SIZE_EXPLORATION = 0.3
"""This share of the parts gets a size regardless of recent gains, so that every size is tried again."""
GAIN_MEMORY = 0.97
"""Each size is judged on about its last thirty parts."""
PATIENCE_A_TASK = 2
"""The search gives up after this many parts a task have brought no better plan."""
PATIENCE_WHEN_TIMED = 5
"""Under a time limit the search goes on this many times longer, since the user has offered the time."""

# Restarts
MOST_TASKS_RESTARTED = 1500
"""A larger day does not stall within its budget, and one duty more or less hardly moves its bound."""
RESTART_PATIENCE_A_TASK = 0.1
LEAST_RESTART_PATIENCE = 20
"""After so many parts without a better plan, a fresh dive is the better use of the time."""
RESTART_UNTIL = 0.8
"""A later dive could not be improved enough to compete."""
FRUITLESS_RESTARTS = 4
"""The search gives up after this many restarts in a row have brought no better plan."""
RECOMBINED_A_DUTY = 5
"""The integer program gets this many candidates for each duty of the plan. With more, it takes seconds."""


class Round(NamedTuple):
    """Annealing of blocks and duties together, and then the optimiser on the blocks that it leaves."""

    first_temperature: float
    annealing: float
    optimising: float
    """`annealing` and `optimising` are shares of the day's budget."""


# Re-linking blocks
ROUNDS = (Round(0.014, 0.42, 0.1), Round(0.006, 0.17, 0.08), Round(0.004, 0.09, 0.14))
"""Annealing hardly changes the number of duties, and the optimiser cannot change the blocks, so they take turns."""
ONE_ROUND = (Round(0.008, 0.55, 0.45),)
SECONDS_A_TASK_FOR_ROUNDS = 0.075
"""With less time, no turn of the optimiser would get through its relaxation, so there is only one round."""
FIXED_BLOCKS_SHARE = {ROUNDS: 0.17, ONE_ROUND: 0.3}
"""This share of a time limit goes to the plan that re-linking starts from and is measured against."""
LAST_TEMPERATURE = 0.0007
QUOTA_PRICES = ((1.0, 1.0), (0.03, 3.0))
"""Each of two searches has a first and a last price for a duty over a quota.

One that may break a quota for a while can get rid of a duty.
"""
JOINT_MOVES_A_TASK = 30_000
"""This is a day's whole budget for re-linking, without a time limit."""
MORE_MOVES_WHEN_TIMED = 10
"""A time limit allows this many times the moves. After that, a small day gains nothing from the rest of its time."""
HURRIED_MOVES_SHARE = 0.1
"""Re-linking makes only this share of its moves when the method is matching."""
WATCHED_PREFERENCES = ("short_piece", "bus_alone", "long_stretch", "tight_change")
WATCHED_PRICE_FACTOR = 5
"""Re-linking may not add to these drawbacks where the rules price them, so its search multiplies their prices by this.
"""
