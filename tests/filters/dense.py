"""The matrices that `StateSpace` never forms, written out entry by entry."""

import numpy as np


def design(space):
    """Cells by parameters."""
    cells, (p, _) = len(space.row), space.sizes
    own = np.zeros((cells, space.rows, p))
    own[np.arange(cells), space.row] = space.drifting
    shared = [space.shared.columns[space.shared.place]] if space.shared else []
    return np.hstack([space.static, *shared, own.reshape(cells, -1)])


def propagation(space):
    """Parameters by static terms, the start and each row's drift."""
    (p, q), rows = space.sizes, space.rows
    matrix = np.eye(q + rows * p, q + (rows + 1) * p)
    state = np.eye(p, matrix.shape[1], q)
    for row in range(rows):
        state = space.transition @ state + np.eye(p, matrix.shape[1], q + (row + 1) * p)
        matrix[q + row * p : q + (row + 1) * p] = state
    return matrix
