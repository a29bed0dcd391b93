"""The one shape of a trip rule."""

from collections.abc import Iterator
from typing import Protocol, TypeVar

from nukiyama.safety._findings import Trip

_Observed_contra = TypeVar("_Observed_contra", contravariant=True)


class TripRule(Protocol[_Observed_contra]):
    def check(self, observed: _Observed_contra, /) -> Iterator[Trip]:
        """Take all that has been observed since the last call, and give the trips that it calls for."""
