"""What the backstop's trips tell the operator."""

from nukiyama.safety._backstop_inputs import Second
from nukiyama.safety._findings import Trip


def frozen(time_s: float, still_s: float, limit_s: float) -> Trip:
    message = (
        f"The block's readings have not changed for {still_s:.0f} s. "
        "Check that the DAQ or logger is running, and that the heater touches the block."
    )
    return Trip(time_s, "sensor", message, still_s, limit_s, "s")


def unanswered(now: Second, waited_s: float, limit_s: float) -> Trip:
    if now.still_s >= waited_s:
        return frozen(now.time_s, now.still_s, limit_s)
    message = (
        f"No temperature rise after {waited_s:.0f} s at {now.power_w:.4g} W. The heater may be very hot. "
        "Check its contact and wiring, and that the sensors are in the block."
    )
    return Trip(now.time_s, "heater", message, waited_s, limit_s, "s")


def lost_contact(now: Second, share: float, limit: float) -> Trip:
    message = (
        f"The block is cooling though the power is still {now.power_w:.4g} W. "
        f"Its flux is down by {min(share, 1):.0%}. The heater may be very hot. "
        "Check its contact and wiring, and the sensors."
    )
    return Trip(now.time_s, "heater", message, 100 * share, 100 * limit, "%")


def resistance_jump(now: Second, before_ohms: float, after_ohms: float) -> Trip:
    message = (
        f"The heater's resistance jumped from {before_ohms:.3g} to {after_ohms:.3g} ohms. "
        "A cartridge may have burnt out, which overloads the others. Check each one and its leads."
    )
    return Trip(now.time_s, "heater", message, after_ohms, before_ohms, "ohms")
