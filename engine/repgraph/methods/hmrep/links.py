"""Links between numbered things, in the form that scipy's graph routines take."""

import numpy as np
from scipy.sparse import csr_array

from repgraph.values.ratings import Floats, Indices


def link_matrix(count: int, first: Indices, second: Indices, costs: Floats) -> csr_array:
    """Its indices have 32 bits: up to version 1.17.0, some of scipy's routines refuse wider ones."""
    return csr_array((costs, (first.astype(np.int32), second.astype(np.int32))), shape=(count, count))
