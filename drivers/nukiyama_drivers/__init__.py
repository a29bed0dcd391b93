"""What the app asks of an instrument. A lab's own driver implements these Protocols."""

from nukiyama_drivers._protocols import (
    Block,
    Channel,
    DriverError,
    Jack,
    JackStatus,
    Preemptible,
    Source,
    Supply,
    SupplyReading,
)
from nukiyama_drivers._settings import JackSettings, Settings, SourceSettings, SupplySettings

__all__ = [
    "Block",
    "Channel",
    "DriverError",
    "Jack",
    "JackSettings",
    "JackStatus",
    "Preemptible",
    "Settings",
    "Source",
    "SourceSettings",
    "Supply",
    "SupplyReading",
    "SupplySettings",
]
