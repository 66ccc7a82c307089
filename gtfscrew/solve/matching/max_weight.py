"""A maximum-weight matching on a general graph."""

import rustworkx


def max_weight_matching(nodes: int, edges: list[tuple[int, int, int]]) -> list[tuple[int, int]]:
    """Return the matched pairs, sorted, with the lower node first.

    Each connected part is matched alone, which is faster and no less exact.
    """
    graph: rustworkx.PyGraph = rustworkx.PyGraph()
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from(edges)
    part_of, graphs = {}, []
    for members in rustworkx.connected_components(graph):
        if len(members) > 1:
            graphs.append(rustworkx.PyGraph())
            part_of.update({node: (graphs[-1], graphs[-1].add_node(node)) for node in sorted(members)})
    for one, other, weight in edges:
        part, place = part_of[one]
        part.add_edge(place, part_of[other][1], weight)
    pairs = (
        (part[one], part[other]) for part in graphs for one, other in rustworkx.max_weight_matching(part, weight_fn=int)
    )
    return sorted((min(pair), max(pair)) for pair in pairs)
