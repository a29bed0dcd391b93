"""What the simulator knows and a real rig does not."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from nukiyama_drivers._protocols import Block


@dataclass(frozen=True)
class Onset:
    """The moment that a dry patch appeared on a wet surface."""

    time_s: float
    chf_w_m2: float
    wall_k: float


@dataclass(frozen=True)
class Rows(Block):
    """Readings, with the true state at each row's time. The surface's values are means over its area."""

    wall_k: NDArray[np.float64]
    flux_w_m2: NDArray[np.float64]
    dry_fraction: NDArray[np.float64]
    power_w: NDArray[np.float64]
    """What the heater really gets."""
    heater_k: NDArray[np.float64]
    """In the middle of the heater block."""

    @classmethod
    def join(cls, parts: "list[Rows]") -> "Rows":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))
