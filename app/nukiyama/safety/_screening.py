"""Judge each channel by its own past: open, stuck, erratic, or a passing spike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nukiyama._numeric import ZERO_C, Bools, Floats, Ints, compiled, record_type
from nukiyama.safety._flags import (
    DOUBTFUL,
    ERRATIC,
    FAULT,
    FRESH,
    MISSING,
    NOISY,
    OPEN,
    STEPPED,
    STUCK,
    TAKEN_OUT,
    Flags,
)
from nukiyama.safety._tuning import Tuning

# An open thermocouple often reads full scale, which is past the melting point of copper.
_RANGES = {"C": (-ZERO_C, 1200.0), "kPa": (1e-6, 1e6), "W/cm2": (-5e3, 5e3)}
_ANY_NUMBER = (-9e3, 1e9)
# The mean size of the second differences of white noise, in standard deviations.
_BEND_SIGMAS = 1.954

_CHANNEL = record_type(
    *("lowest", "highest", "rests_at_zero", "in_block"),
    *("raw", "changed_s"),  # the last reading
    *("value", "step", "trusted_s", "fed_s", "confirmed_s"),  # the last trusted one, and its differences
    *("jump", "jump_s", "doubts"),  # the reading that awaits confirmation
    *("updates", "noise", "zigzags", "digit", "longest_hold_s", "update_s"),
    *("failed_s", "failures", "fault", "fault_s"),
)


class Screened(NamedTuple):
    """Rows by channels."""

    trusted: Floats
    """Spikes and short failures give way to the last good value. NaN for a faulty channel."""
    flags: Flags
    noise: Floats
    digit: Floats
    """The smallest change so far."""
    changed_s: Floats


class Screening:
    """Holds a jump back until the next reading confirms it, so that one spike decides nothing."""

    def __init__(self, units: Sequence[str], by_depth: Sequence[int], tuning: Tuning) -> None:
        """`by_depth` is the columns of the block's sensors, shallowest first."""
        channels = self._channels = np.zeros(len(units), _CHANNEL)
        channels["lowest"], channels["highest"] = np.transpose([_RANGES.get(u, _ANY_NUMBER) for u in units])
        channels["rests_at_zero"] = [unit in ("V", "A") for unit in units]
        channels["in_block"][list(by_depth)] = True
        channels["raw"] = channels["value"] = channels["jump"] = np.nan
        channels["digit"], channels["update_s"] = np.inf, tuning.longest_update_s / 2
        channels["confirmed_s"] = -np.inf
        self._by_depth = np.array(by_depth, np.int64)
        self._tuning = tuning.compiled()

    def take_out(self, column: int) -> None:
        self._channels["fault"][column] = TAKEN_OUT

    def process(self, time_s: Floats, readings: Floats, frozen: Bools) -> Screened:
        """At a `frozen` row, the block's sensors are stuck."""
        trusted, *figures = np.empty((4, *readings.shape))
        out = Screened(trusted, np.empty(readings.shape, np.uint16), *figures)
        _screen(self._tuning, self._channels, self._by_depth, time_s, readings, frozen, *out)
        return out


@compiled
def _screen(
    tunings: Any,
    channels: Any,
    by_depth: Ints,
    time_s: Floats,
    readings: Floats,
    frozen: Bools,
    trusted: Floats,
    out: Flags,
    noise: Floats,
    digit: Floats,
    changed_s: Floats,
) -> None:
    tuning = tunings[0]
    for row in range(len(time_s)):
        now, top, second = time_s[row], -1, -1
        for column in by_depth[::-1]:
            if not channels[column].fault:
                top, second = column, top
        conducted = second >= 0 and _is_conducted(
            tuning, channels[top], channels[second], readings[row, top], readings[row, second]
        )
        together = _jump_together(tuning, channels, by_depth, readings, row)
        for column in range(len(channels)):
            channel, reading = channels[column], readings[row, column]
            if channel.fault == TAKEN_OUT:
                flags = TAKEN_OUT
            elif not channel.lowest <= reading <= channel.highest:
                flags = _failed(tuning, channel, now)
            elif reading != channel.raw:
                flags = _changed(tuning, channel, now, reading, conducted, together)
            elif frozen[row] and channel.in_block:
                flags = STUCK
            else:
                flags = _repeated(tuning, channel, now)
            if flags & FAULT:
                channel.fault, channel.fault_s = flags & FAULT, now
            elif flags & FRESH and now - channel.fault_s >= tuning.recovery_s:
                channel.fault = 0
            # Rounding is no noise, though it looks like it from one change to the next.
            scatter = np.sqrt(max(channel.noise**2 - channel.digit**2, 0.0))
            out[row, column] = flags | int(channel.fault) | (NOISY if scatter > tuning.noisy_k else 0)
            trusted[row, column] = np.nan if channel.fault else channel.value
            noise[row, column], digit[row, column] = scatter, channel.digit
            changed_s[row, column] = channel.changed_s


@compiled
def _is_conducted(tuning: Tuning, top: Any, second: Any, top_reading: float, second_reading: float) -> bool:
    """Whether a jump at the top shows, weaker, in the next sensor. Heat does that and spikes do not."""
    at_top, below = top_reading - top.value - top.step, second_reading - second.value - second.step
    return bool(
        np.isnan(top.jump)
        and np.isnan(second.jump)
        and second.updates >= tuning.learning_updates
        and max(tuning.jump_noises * second.noise, tuning.conducted_share * at_top)
        < below
        < tuning.conducted_most * at_top
    )


@compiled
def _jump_together(tuning: Tuning, channels: Any, by_depth: Ints, readings: Floats, row: int) -> bool:
    """Whether all the block's sensors jump alike, as a ground loop makes them. Even a small jump is held back."""
    least, most, total, usual = np.inf, -np.inf, 0.0, 0.0
    for column in by_depth:
        channel = channels[column]
        if not channel.fault:
            jump = readings[row, column] - channel.value - channel.step
            if np.isnan(jump) or channel.doubts or channel.updates < tuning.noise_updates / 2:
                return False
            least, most, total = min(least, jump), max(most, jump), total + jump
            usual += tuning.together_noises * channel.noise + channel.digit + tuning.together_k
            usual += tuning.jump_trends * abs(channel.step)
    return bool(abs(total) > usual and most - least < tuning.together_share * max(most, -least))


@compiled
def _failed(tuning: Tuning, channel: Any, now: float) -> int:
    if channel.failures == 0:
        channel.failed_s = now
    channel.failures += 1
    if channel.failures >= tuning.open_after_rows and now - channel.failed_s >= tuning.open_after_s:
        channel.raw = channel.value = channel.jump = np.nan
        return MISSING | OPEN
    return MISSING | (DOUBTFUL if channel.failures > 1 else 0)


@compiled
def _repeated(tuning: Tuning, channel: Any, now: float) -> int:
    """Many instruments repeat a value between conversions, and coarse ones while nothing changes."""
    channel.failures = 0
    held_s, update_due_s = now - channel.changed_s, tuning.held_updates * channel.update_s
    if channel.fault == STUCK and channel.fault_s > channel.changed_s:
        return STUCK
    if not np.isnan(channel.jump):
        return DOUBTFUL if held_s < max(tuning.burst_s, update_due_s) else _confirm(tuning, channel, now)
    if channel.zigzags >= tuning.noisy_zigzags and not (channel.rests_at_zero and channel.raw == 0):
        if held_s >= max(tuning.stuck_after_s, tuning.stuck_after_holds * channel.longest_hold_s):
            return STUCK
        if held_s > channel.longest_hold_s or channel.noise > 2 * channel.digit:
            return 0
    if now - channel.fed_s < update_due_s:
        return 0
    channel.fed_s, channel.step = now, 0.0
    return FRESH


@compiled
def _changed(
    tuning: Tuning, channel: Any, now: float, reading: float, conducted: bool, together: bool
) -> int:
    was_stuck = channel.fault == STUCK and channel.fault_s > channel.changed_s
    if not (np.isnan(channel.raw) or was_stuck):
        _learn_timing(tuning, channel, now - channel.changed_s, abs(reading - channel.raw))
    channel.raw, channel.changed_s, channel.failures = reading, now, 0
    if np.isnan(channel.value) or was_stuck:
        channel.value, channel.step, channel.trusted_s, channel.fed_s = reading, 0.0, now, now
        return FRESH
    change = reading - channel.value
    if change / (channel.jump - channel.value) > tuning.confirming_share:
        return DOUBTFUL if now - channel.jump_s < tuning.burst_s else _confirm(tuning, channel, now)
    updates = 1 + channel.doubts
    usual = tuning.jump_trends * abs(channel.step) + tuning.jump_noises * channel.noise + tuning.smallest_jump
    usual += min(channel.digit, tuning.coarsest_digit_k)
    if not (together and channel.in_block) and (conducted or abs(change - channel.step * updates) <= usual):
        return _trust(tuning, channel, now, change / updates)
    if channel.updates < tuning.learning_updates:
        _learn_noise(tuning, channel, min(abs(change), 2 * usual))
    channel.jump, channel.jump_s = reading, now
    channel.doubts += 1
    erratic = (
        channel.doubts >= tuning.erratic_after_jumps and now - channel.trusted_s >= tuning.erratic_after_s
    )
    return ERRATIC if erratic else DOUBTFUL


@compiled
def _confirm(tuning: Tuning, channel: Any, now: float) -> int:
    step, jump = channel.raw - channel.jump, abs(channel.jump - channel.value)
    still = abs(step - channel.step) < tuning.step_rest_share * jump + tuning.step_noises * channel.noise
    # Step after step is a fast change seen through a slow converter.
    stepped = still and now - channel.confirmed_s > tuning.staircase_s
    channel.confirmed_s = now
    return _trust(tuning, channel, now, step) | (STEPPED if stepped else 0)


@compiled
def _trust(tuning: Tuning, channel: Any, now: float, step: float) -> int:
    _learn_noise(tuning, channel, step - channel.step)
    # Turning back by more than the last digit is what noise does, and neither heat nor rounding.
    channel.zigzags += step * channel.step < 0 and abs(step) > 1.5 * channel.digit
    channel.value, channel.step, channel.trusted_s, channel.fed_s = channel.raw, step, now, now
    channel.jump, channel.doubts = np.nan, 0
    return FRESH


@compiled
def _learn_noise(tuning: Tuning, channel: Any, bend: float) -> None:
    """From second differences, which a ramp does not touch."""
    channel.updates += 1
    weight, size = 1 / min(channel.updates, tuning.noise_updates), abs(bend) / _BEND_SIGMAS
    if channel.updates > tuning.learning_updates:
        size = min(size, tuning.noise_clip * channel.noise + channel.digit)
    channel.noise += weight * (size - channel.noise)


@compiled
def _learn_timing(tuning: Tuning, channel: Any, held_s: float, change: float) -> None:
    channel.digit = min(channel.digit, change)
    if channel.raw:
        channel.longest_hold_s = max(channel.longest_hold_s, held_s)
    # The shortest holds show the conversion time. Longer ones may be equal readings in a row.
    held_s = min(held_s, tuning.longest_update_s)
    if channel.updates < 2:
        channel.update_s = held_s
    channel.update_s += tuning.update_weight * (
        min(held_s, tuning.held_updates * channel.update_s) - channel.update_s
    )
