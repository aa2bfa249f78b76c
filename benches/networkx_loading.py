"""The NetworkX rival of benches/loading.rs: reads an edge list as fast as NetworkX can.

It prints the seconds that the reading took, the nodes and adjacencies, and the process's status.
"""

import gc
import os
import sys
import time
from pathlib import Path

import networkx as nx

gc.disable()
start = time.perf_counter()
# No comments to look for is the quickest, and allowed, though the type stubs leave it out.
graph = nx.read_edgelist(sys.argv[1], data=False, comments=None)  # type: ignore[call-overload]
seconds = time.perf_counter() - start
print(seconds, len(graph), graph.size() - nx.number_of_selfloops(graph))
print(Path("/proc/self/status").read_text(), flush=True)
# Freeing the graph would take seconds.
os._exit(0)
