"""Type aliases."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Handles: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

#: What an engine keeps for each element of an array: a tape handle, or a dual number.
Cells: TypeAlias = NDArray[Any]

#: A float, an array, a list, or a recorded or dual value. Results follow their arguments.
Numeric: TypeAlias = Any
