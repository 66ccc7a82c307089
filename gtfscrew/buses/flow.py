"""Minimum-cost flow by successive shortest paths.

A general LP solver takes half a minute on a city's trips. Here each path is found near where it starts.
"""

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.compiling.layout import Record, layout

_ARC = layout("tail head room reverse", "", ("cost", "i8"))
_NODE = layout("entry search settled", "", ("potential", "i8"), ("distance", "i8"))
_QUEUED = layout("node", "", ("distance", "i8"))


class _Graph(NamedTuple):
    first: np.ndarray
    arcs: np.ndarray
    nodes: np.ndarray
    heap: np.ndarray
    reached: np.ndarray


def cheapest_flow(arcs: np.ndarray, sources: np.ndarray, sink: int) -> np.ndarray:
    """Return the cheapest flow on each arc that takes one unit from every source to the sink.

    Each row of `arcs` is a tail, a head, a capacity and a cost of at least 0.
    The sink is the last node, and must be within reach of every source.
    """
    both = np.zeros(2 * len(arcs), _ARC)
    tails, heads, capacities, costs = arcs.T
    both["tail"], both["head"], both["cost"] = np.r_[tails, heads], np.r_[heads, tails], np.r_[costs, -costs]
    both["room"][: len(arcs)] = capacities
    order = np.argsort(both["tail"], kind="stable")
    places = np.argsort(order)
    both["reverse"] = np.roll(places, len(arcs))
    both = both[order]
    first = np.searchsorted(both["tail"], np.arange(sink + 2))
    _send(
        _Graph(first, both, np.zeros(sink + 1, _NODE), np.zeros(len(both) + 2, _QUEUED), np.zeros(sink + 1, np.int64)),
        sources,
    )
    return both["room"][places[len(arcs) :]]


@helper
def _push(heap: np.ndarray, place: int, node: int, distance: int) -> None:
    while place > 1 and heap[place // 2].distance >= distance:
        heap[place] = heap[place // 2]
        place //= 2
    heap[place].node, heap[place].distance = node, distance


@helper
def _pop(heap: np.ndarray, size: int) -> int:
    node, place = heap[1].node, 1
    while 2 * place < size:
        child = 2 * place + (2 * place + 1 < size and heap[2 * place + 1].distance < heap[2 * place].distance)
        if heap[child].distance >= heap[size].distance:
            break
        heap[place], place = heap[child], child
    heap[place] = heap[size]
    return node


@compiled
def _send(graph: Record, sources: np.ndarray) -> None:
    arcs, nodes, heap, sink = graph.arcs, graph.nodes, graph.heap, len(graph.nodes) - 1
    for search in range(1, len(sources) + 1):
        source = sources[search - 1]
        nodes[source].search, nodes[source].distance = search, 0
        heap[1].node, heap[1].distance = source, 0
        size, reached = 1, 0
        while nodes[sink].search != search or heap[1].distance < nodes[sink].distance:
            tail = _pop(heap, size)
            size -= 1
            if nodes[tail].settled == search:
                continue
            nodes[tail].settled, graph.reached[reached] = search, tail
            reached += 1
            here = nodes[tail].distance + nodes[tail].potential
            for number in range(graph.first[tail], graph.first[tail + 1]):
                arc = arcs[number]
                if arc.room:
                    head = nodes[arc.head]
                    distance = here + arc.cost - head.potential
                    if head.search != search or distance < head.distance:
                        head.search, head.distance, head.entry = search, distance, number
                        size += 1
                        _push(heap, size, arc.head, distance)
        for place in range(reached):
            node = nodes[graph.reached[place]]
            node.potential += node.distance - nodes[sink].distance
        head_number = sink
        while head_number != source:
            arc = arcs[nodes[head_number].entry]
            arc.room -= 1
            arcs[arc.reverse].room += 1
            head_number = arc.tail
