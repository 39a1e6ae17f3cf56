"""Times one algorithm on NetworKit and igraph, and prints each one's milliseconds and digest.

Usage: communities.py EDGES NODES NAME, where EDGES holds three 32-bit numbers an edge.
"""

import json
import sys
from typing import Any

import igraph
import networkit as nk
import numpy as np
from timing import median_time

LEIDEN_ITERATIONS = 2


def main() -> None:
    ends = np.fromfile(sys.argv[1], "<u4").reshape(-1, 3)[:, :2]
    pairs, count = np.unique(np.sort(ends), axis=0).tolist(), int(sys.argv[2])
    theirs, kit = igraph.Graph(count, pairs), nk.Graph(count)
    for source, target in pairs:
        kit.addEdge(source, target)

    def modularity(method: Any) -> float:
        _, groups = np.unique(method.getPartition().getVector(), return_inverse=True)
        return float(theirs.modularity(groups.tolist()))

    def squares(values: Any) -> float:
        return float(np.square(values).sum())

    jobs = {
        "louvain": [
            (lambda: nk.community.PLM(kit).run(), modularity),
            (theirs.community_multilevel, theirs.modularity),
        ],
        "leiden": [
            (lambda: nk.community.ParallelLeiden(kit, LEIDEN_ITERATIONS).run(), modularity),
            (
                lambda: theirs.community_leiden("modularity", n_iterations=LEIDEN_ITERATIONS),
                theirs.modularity,
            ),
        ],
        # NetworKit counts each pair from both ends.
        "betweenness": [
            (lambda: nk.centrality.Betweenness(kit).run(), lambda it: squares(it.scores()) / 4),
            (theirs.betweenness, squares),
        ],
    }
    print("NetworKit", nk.__version__, "and igraph", igraph.__version__, file=sys.stderr)
    engines = zip(["NetworKit", "igraph"], jobs[sys.argv[3]])
    print(json.dumps([(engine, *median_time(*job)) for engine, job in engines]))


if __name__ == "__main__":
    main()
