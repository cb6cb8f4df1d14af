"""The variables saved in a MAT-file."""

import math
from io import BytesIO
from typing import Any

import numpy as np
from scipy.sparse import issparse

from sced.basics import input_limits
from sced.importers.grids.grid import Grid
from sced.importers.grids.matpower.matrices import Matrix
from sced.importers.grids.matpower.workspace import Workspace


def read_mat(grid: Grid, data: bytes) -> Workspace:
    from scipy.io import loadmat

    try:
        saved = loadmat(BytesIO(data))
    except Exception:  # SciPy raises errors of a dozen kinds for a damaged file.
        cause = "a version 7.3 MAT-file is not read" if b"MATLAB 7.3" in data[:20] else "this is not a whole MAT-file"
        raise grid.refusal(cause, "Save it again with MATLAB's save -v7, or as a .m file.") from None
    space, source = Workspace(grid), str(grid.path)
    for name, array in saved.items():
        if isinstance(array, np.ndarray) and array.dtype.names and array.size == 1:
            space.variables |= {f"{name}.{key}": _saved_value(array[key].item(), source) for key in array.dtype.names}
        elif not name.startswith("__"):
            space.variables[name] = _saved_value(array, source)
    return space


def _saved_value(array: Any, source: str) -> Matrix | list[str]:
    if issparse(array):
        input_limits.require_at_most(math.prod(array.shape), input_limits.TABLE_CELLS, "cells in a table", source)
        array = array.toarray()
    array = np.asarray(array)
    if array.dtype.kind in "fiubc" and array.ndim == 2:
        return Matrix(array.real.astype(float), [])
    return ["".join(map(str, np.ravel(cell))) for cell in array.ravel()]
