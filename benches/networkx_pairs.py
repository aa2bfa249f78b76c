"""The NetworkX rival of benches/analyses.rs: fails pairs of nodes one after the other.

It reads {"nodes", "edges", "pairs"} as JSON. It writes the seconds that its loop took, and for each
pair the number of live nodes outside the largest component.
"""

import json
import sys
import time

import networkx as nx


def main() -> None:
    task = json.load(sys.stdin)
    graph: nx.Graph[int] = nx.empty_graph(task["nodes"])
    graph.add_edges_from(task["edges"])

    cut_off = []
    start = time.perf_counter()
    for pair in task["pairs"]:
        # Removing and adding again is much quicker than a copy or a view.
        edges = list(graph.edges(pair))
        graph.remove_nodes_from(pair)
        cut_off.append(len(graph) - max(map(len, nx.connected_components(graph))))
        graph.add_edges_from(edges)
    json.dump({"seconds": time.perf_counter() - start, "cut_off": cut_off}, sys.stdout)


if __name__ == "__main__":
    main()
