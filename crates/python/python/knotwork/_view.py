"""A graph's shape as a sparse matrix."""

from array import array
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class View:
    """Compressed sparse rows. Row `i` is the node `nodes[i]`, and has an entry for each edge out."""

    nodes: "array[int]"
    indptr: "array[int]"
    indices: "array[int]"
    weights: "array[float]"

    def to_scipy(self) -> Any:
        """A `scipy.sparse.csr_array`, in which parallel edges add up."""
        import scipy.sparse

        arrays = (self.weights, self.indices, self.indptr)
        matrix = scipy.sparse.csr_array(arrays, shape=(len(self.nodes),) * 2, copy=True)
        matrix.sum_duplicates()
        return matrix
