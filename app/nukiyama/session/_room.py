"""How much of a disk a recording needs."""

import math
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from nukiyama._errors import InputError
from nukiyama_drivers import Source

_BYTES_A_NUMBER = 20
_COOL_DOWN_S = 600.0
_LEAST_HEATING_S = 600.0
# For the events and the report, and for what other programs write before the next look.
_SPARE_BYTES = 20_000_000


def nearest_existing(folder: Path) -> Path:
    folder = folder.absolute()
    return next((each for each in (folder, *folder.parents) if os.path.lexists(each)), folder)


def free_bytes(folder: Path) -> float:
    """Infinite where the system cannot say, as on some network drives. A failed write then tells."""
    try:
        usage = shutil.disk_usage(nearest_existing(folder))
    except OSError:
        return math.inf
    return usage.free if usage.free or usage.total else math.inf


@dataclass(frozen=True)
class Room:
    bytes_a_second: float

    @classmethod
    def for_rows_of(cls, source: Source) -> "Room":
        return cls(source.rate_hz * (len(source.channels) + 1) * _BYTES_A_NUMBER)

    @property
    def reserve_bytes(self) -> float:
        """Heating stops when no more than this is left."""
        return _SPARE_BYTES + _COOL_DOWN_S * self.bytes_a_second

    def require_in(self, folder: Path) -> None:
        """Raises InputError unless a run can begin."""
        free, needed = free_bytes(folder), self.reserve_bytes + _LEAST_HEATING_S * self.bytes_a_second
        if free < needed:
            raise InputError(
                f"The disk of {folder} has {free / 1e6:.0f} MB free, and a run needs {needed / 1e6:.0f} MB. "
                "Free some space, or name another folder."
            )
