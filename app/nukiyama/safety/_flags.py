"""What the health checks say of one reading, as bits."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.uint16]

FRESH: Final = 1
"""A new measurement, not a held copy of the last."""
SWUNG: Final = 2
"""Its misfit with its neighbours has just swung to the other side."""
STEPPED: Final = 4
"""It jumped and then went on as before, which heat conduction does not do."""
DOUBTFUL: Final = 8
"""The last trusted value is standing in for a suspected spike or an overdue update."""
MISSING: Final = 16
"""This one reading failed."""
OPEN: Final = 32
STUCK: Final = 64
ERRATIC: Final = 128
OUT_OF_ORDER: Final = 256
TAKEN_OUT: Final = 512
"""By the operator."""
DISPUTED: Final = 1024
"""The block's sensors disagree, and it cannot be told which are wrong."""
NOISY: Final = 2048
"""It has turned back, and its noise is large."""
MISFIT: Final = 4096
"""It has lately moved against its neighbours, by too little to blame any of them."""

FAULT: Final = OPEN | STUCK | ERRATIC | OUT_OF_ORDER | TAKEN_OUT
FAULT_KINDS: Final = {
    TAKEN_OUT: "taken-out",
    OPEN: "open",
    STUCK: "stuck",
    ERRATIC: "erratic",
    OUT_OF_ORDER: "out-of-order",
}


def fault_kind(flags: int) -> str | None:
    return next((kind for bit, kind in FAULT_KINDS.items() if flags & bit), None)
