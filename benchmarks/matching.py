"""Matching against networkx, what thinning costs, and the time to start and to compile."""

import time

import networkx
from common import ROOT, Instance, above, header, measure, row, scratch, work_of

from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Variant
from gtfscrew.solve.matching.max_weight import max_weight_matching
from gtfscrew.solve.matching.successive import Matcher
from gtfscrew.solve.precompile import compile_kernels

compile_kernels()
rules = load_rules()

header("First round of", "Nodes", "Edges", "gtfscrew, s", "networkx, s", "Times faster", "Equal weight")
for name in ("barrie", "marin", "whatcom", "nyc_grand_ave_2010"):
    work = work_of(name, rules)
    problem = Instance(work.tasks, work.places, rules).problem
    edges = Matcher(problem, rules.matching, Variant(gamma=4)).graph(
        [(task,) for task in range(len(problem))], False, False
    )
    weights, graph = {(one, other): weight for one, other, weight in edges}, networkx.Graph()
    graph.add_weighted_edges_from(edges)
    began = time.perf_counter()
    ours = max_weight_matching(len(problem), edges)
    between = time.perf_counter()
    theirs = networkx.max_weight_matching(graph)
    fast, slow = between - began, time.perf_counter() - between
    equal = sum(weights[pair] for pair in ours) == sum(weights[min(pair), max(pair)] for pair in theirs)
    row(name, len(problem), len(edges), f"{fast:.3f}", slow, round(slow / fast), "yes" if equal else "NO")

header("Method 2 (3:00, gamma 4) on", "Whole graph: cost", "s", "Thinned: cost", "s", "Change")
for name in ("tampa_hart", "halifax", "nyc_mtabus_2016"):
    work = work_of(name, rules)
    problem, cells = Instance(work.tasks, work.places, rules).problem, []
    for thinning in ({"dense_nodes": len(problem)}, {}):
        began = time.perf_counter()
        runs = Matcher(problem, rules.matching, Variant(anchor=180, gamma=4), **thinning).duties()
        cells += [round(sum(run.cost for run in runs)), time.perf_counter() - began]
    row(name, *cells, above(cells[2], cells[0]))

header("Start-up", "s")
row("`gtfscrew --help`, best of 5", f"{min(measure('--help').seconds for _ in range(5)):.2f}")
sunday = ("plan", ROOT / "fixtures" / "town", "--date", "20270110", "-o", scratch("plan"))
cold = measure(*sunday, env={"NUMBA_CACHE_DIR": str(scratch("empty-cache"))})
row("The one-off compile: a first run less a second", cold.seconds - measure(*sunday).seconds)
