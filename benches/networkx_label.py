"""The NetworkX rival of benches/context.rs: labels the components that some failed nodes leave.

It reads {"nodes", "edges", "failed", "pairs"} as JSON. It writes the seconds that the labelling
took, and for each pair whether it is connected.
"""

import json
import sys
import time

import networkx as nx


def main() -> None:
    task = json.load(sys.stdin)
    graph: nx.Graph[int] = nx.empty_graph(task["nodes"])
    graph.add_edges_from(task["edges"])

    start = time.perf_counter()
    graph.remove_nodes_from(task["failed"])
    components = list(nx.connected_components(graph))
    seconds = time.perf_counter() - start

    labels = {node: label for label, nodes in enumerate(components) for node in nodes}
    connected = [a in labels and labels[a] == labels.get(b) for a, b in task["pairs"]]
    json.dump({"seconds": seconds, "connected": connected}, sys.stdout)


if __name__ == "__main__":
    main()
