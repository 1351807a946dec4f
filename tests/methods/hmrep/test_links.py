import numpy as np

from repgraph.methods.hmrep.links import link_matrix


def test_indices_are_narrow_enough_for_every_scipy_that_is_allowed():
    links = link_matrix(3, np.array([0, 1], dtype=np.int64), np.array([2, 2], dtype=np.int64), np.array([1.5, 2]))
    assert links.indices.dtype == links.indptr.dtype == np.int32
    assert links.toarray().tolist() == [[0, 0, 1.5], [0, 0, 2], [0, 0, 0]]
