"""The faults that [daq] can plant, and the keys that each kind takes."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from nukiyama_drivers._settings import Settings

FaultKind = Literal[
    "sensor-open",
    "sensor-stuck",
    "sensor-pulled",
    "sensor-spike",
    "sensor-loose",
    "sensor-creeping",
    "sensor-offset",
    "sensor-noisy",
    "sensor-swapped",
    "ground-loop",
    "mains-hum",
    "daq-frozen",
    "daq-silent",
    "daq-blocked",
    "daq-error",
    "jack-stalled",
    "jack-slipping",
    "heater-contact-lost",
    "heater-resistance",
    "heater-open",
    "supply-wrong-power",
    "supply-runaway",
    "supply-lost-answer",
    "supply-silent",
    "top-up",
]

# The keys that give each kind its size and speed, with their defaults.
_DEFAULTS: dict[FaultKind, dict[str, float | str]] = {
    "sensor-spike": {"size_k": 25.0},
    "sensor-loose": {"share": 0.5, "towards": "pool", "over_s": 5.0, "lag_s": 2.0},
    "sensor-creeping": {"share": 0.5, "towards": "room", "over_s": 300.0, "lag_s": 2.0},
    "sensor-offset": {"size_k": 5.0, "over_s": 0.0},
    "sensor-noisy": {"size_k": 1.0, "over_s": 0.0},
    "ground-loop": {"k_per_w": 0.02, "over_s": 0.0},
    "mains-hum": {"size_k": 1.0, "frequency_hz": 50.03, "phase_deg": 90.0, "over_s": 0.0},
    "heater-contact-lost": {"share": 1.0, "over_s": 0.0},
    "heater-resistance": {"factor": 2.0, "over_s": 0.0},
    "supply-wrong-power": {"factor": 1.5, "over_s": 0.0},
    "supply-runaway": {"power_w": 3000.0, "over_s": 0.0},
    "top-up": {"size_k": 5.0},
}
_MOMENTARY = ("sensor-spike", "supply-lost-answer", "top-up")
PICKED_UP = ("ground-loop", "mains-hum")
"""Kinds that come in through the wiring, and so reach every thermocouple."""


class Fault(Settings):
    """Something that goes wrong at a simulated time. See docs/simulator.md."""

    kind: FaultKind
    at_s: float = Field(ge=0)
    duration_s: float | None = Field(default=None, gt=0)
    """To the end of the run if left out."""
    channel: str | None = None
    channels: tuple[str, ...] | None = Field(default=None, min_length=1)
    over_s: float | None = Field(default=None, ge=0, le=1e9)
    """The time that it takes to reach its full size."""
    size_k: float | None = Field(default=None, ge=-1000, le=1000)
    share: float | None = Field(default=None, ge=0, le=1)
    towards: Literal["pool", "room"] | None = None
    lag_s: float | None = Field(default=None, ge=0, le=1e6)
    k_per_w: float | None = Field(default=None, ge=-1000, le=1000)
    frequency_hz: float | None = Field(default=None, gt=0, le=1e6)
    phase_deg: float | None = Field(default=None, ge=-360, le=360)
    factor: float | None = Field(default=None, ge=1e-3, le=1000)
    power_w: float | None = Field(default=None, gt=0, le=1e6)

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        allowed = {"kind", "at_s", *_DEFAULTS.get(self.kind, ())}
        if self.kind not in _MOMENTARY:
            allowed.add("duration_s")
        if self.on_channels:
            allowed |= {"channel", "channels"}
        for key, value in self:
            if value is not None and key not in allowed:
                raise ValueError(f'a "{self.kind}" fault has no {key}: remove that key')
        if self.channel is not None and self.channels is not None:
            raise ValueError("give channel or channels, not both")
        if len({name.casefold() for name in self.named}) < len(self.named):
            raise ValueError("channels names one channel twice: remove one")
        if self.kind == "sensor-swapped" and len(self.named) != 2:
            raise ValueError('a "sensor-swapped" fault needs two channels, as in channels = ["T1", "T2"]')
        if self.kind == "top-up" and not 0 < self.value("size_k") <= 50:
            raise ValueError("size_k is how far a top-up cools the pool: give more than 0 and at most 50")
        return self

    @property
    def on_channels(self) -> bool:
        return self.kind.startswith("sensor-") or self.kind in PICKED_UP

    @property
    def named(self) -> tuple[str, ...]:
        return self.channels or (() if self.channel is None else (self.channel,))

    @property
    def towards_pool(self) -> bool:
        return (self.towards or _DEFAULTS[self.kind]["towards"]) == "pool"

    def value(self, key: str) -> float:
        """As given, or the default for this kind."""
        given = getattr(self, key)
        return float(_DEFAULTS[self.kind][key] if given is None else given)

    def covers(self, time_s: NDArray[np.float64] | float) -> NDArray[np.bool_]:
        return np.logical_and(time_s >= self.at_s, time_s < self.at_s + (self.duration_s or math.inf))

    def grown(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """The share of its full size at each time."""
        active, over_s = self.covers(time_s), self.value("over_s")
        if over_s == 0:
            return active.astype(np.float64)
        progress = np.clip(time_s - self.at_s, 0, 50 * over_s) / over_s
        share = -np.expm1(-progress) if self.kind == "sensor-loose" else np.minimum(progress, 1)
        return np.where(active, share, 0.0)
