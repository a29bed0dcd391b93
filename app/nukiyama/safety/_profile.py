"""Judge the block's sensors by each other, with the heat equation.

A sensor lies below the line through its neighbours by just as much as the heat that is being stored there
requires. What that does not explain is the misfit. Small, it counts as noise; large, it is a fault.
"""

from typing import Any, NamedTuple

import numpy as np

from nukiyama._numeric import Floats, Ints, compiled, record_type
from nukiyama.physics._conduction_modes import Column
from nukiyama.safety._flags import (
    DISPUTED,
    DOUBTFUL,
    FAULT,
    FRESH,
    MISFIT,
    OUT_OF_ORDER,
    STEPPED,
    STUCK,
    SWUNG,
    Flags,
)
from nukiyama.safety._screening import Screened
from nukiyama.safety._tuning import Tuning

_SENSOR = record_type(
    *("column", "depth", "value", "noise", "digit", "fault"),
    *("smooth", "rate", "baseline", "highest"),  # over the diffusion time, and over a minute
    *("changed_s", "kept_up_s", "side", "swung_s", "misfit"),
    *("first_then", "second_then", "neighbours"),  # its two nearest neighbours' readings when it last changed
    "joint",  # the most block material that an unknown joint below it could be worth
    "loose_below",  # at a reading this low it may be hanging in the liquid
)
_BLOCK = record_type(
    *("diffusivity", "smoothing_s", "time_s", "weight", "count"),
    *("agreed_s", "disagreements", "all_disagreed_s", "disputed", "misfit"),
)


class Fit(NamedTuple):
    """Of three sensors, in kelvin."""

    misfit: float
    """How far the middle one is above where the heat equation puts it."""
    allowance: float
    """For errors in the diffusivity, and sensors that lag unequally."""
    span: float
    """Between the outer two, at the gentler of the two slopes."""


class Profile:
    def __init__(self, column: Column, wall_boiling_c: float | None, tuning: Tuning) -> None:
        """With `wall_boiling_c`, the column's last sensor is under a sample whose liquid boils at that."""
        self.by_depth: list[int] = np.argsort(column.sensors_m, kind="stable").tolist()
        sensors = self._sensors = np.zeros(len(self.by_depth), _SENSOR)
        sensors["column"], sensors["depth"] = self.by_depth, column.sensors_m[self.by_depth]
        sensors["depth"] += 1e-9 * np.arange(1, len(sensors) + 1)  # A wall sensor may share its depth.
        sensors["value"] = sensors["smooth"] = np.nan
        if wall_boiling_c is not None and self.by_depth[0] == len(sensors) - 1:
            sensors["joint"][0] = tuning.largest_joint_m2k_w * column.conductivity
            sensors["loose_below"][0] = wall_boiling_c + tuning.above_pool_k
        self._block = np.zeros(1, _BLOCK)
        self._block["diffusivity"] = column.diffusivities[-1]
        diffusion_s = np.diff(sensors["depth"]).max() ** 2 / column.diffusivities[-1]
        self._block["smoothing_s"] = tuning.smoothing_s + diffusion_s / 4
        self._tuning = tuning.compiled()

    def process(self, time_s: Floats, screened: Screened) -> Floats:
        """Adds its faults to `screened`. Gives, for each row, the largest recent change in the misfit."""
        misfit_k = np.empty(len(time_s))
        _judge(self._tuning, self._block, self._sensors, time_s, *screened[:4], misfit_k)
        return misfit_k


@compiled
def _judge(
    tunings: Any,
    blocks: Any,
    sensors: Any,
    time_s: Floats,
    trusted: Floats,
    flags: Flags,
    noise: Floats,
    digit: Floats,
    misfit_k: Floats,
) -> None:
    tuning, block, listed = tunings[0], blocks[0], np.empty(len(sensors), np.int64)
    for row in range(len(time_s)):
        now, news, steps, stepped = time_s[row], 0, 0, 0
        for i in range(len(sensors)):
            sensor, column = sensors[i], int(sensors[i].column)
            if trusted[row, column] != sensor.value:
                sensor.value, sensor.changed_s = trusted[row, column], now
            sensor.noise, sensor.digit = noise[row, column], min(digit[row, column], tuning.coarsest_digit_k)
            if _in_use(sensor):
                news |= int(flags[row, column])
                if flags[row, column] & STEPPED:
                    steps, stepped = steps + 1, i
        if news & (FRESH | DOUBTFUL) == FRESH or news == 0:
            if (
                steps == 1
                and _list(sensors, listed, True, -1) >= 3
                and _jumped_alone(tuning, sensors, stepped)
            ):
                _exclude(block, sensors[stepped], OUT_OF_ORDER, now)
            _update(tuning, block, sensors, listed, now)
        for i in range(len(sensors)):
            column = int(sensors[i].column)
            if sensors[i].fault and not flags[row, column] & FAULT:
                flags[row, column] |= int(sensors[i].fault)
                trusted[row, column] = np.nan
            if sensors[i].swung_s == now and now > 0:
                flags[row, column] |= SWUNG
            if sensors[i].misfit > tuning.misfit_k and _in_use(sensors[i]):
                flags[row, column] |= MISFIT
            if block.disputed:
                flags[row, column] |= DISPUTED
        misfit_k[row] = block.misfit


@compiled
def _in_use(sensor: Any) -> bool:
    return not (sensor.fault or np.isnan(sensor.value))


@compiled
def _list(sensors: Any, listed: Ints, only_in_use: bool, without: int) -> int:
    """Fill in the sensors that read, shallowest first, and give their number."""
    count = 0
    for i in range(len(sensors)):
        if i != without and not (np.isnan(sensors[i].value) or (only_in_use and sensors[i].fault)):
            listed[count] = i
            count += 1
    return count


@compiled
def _update(tuning: Tuning, block: Any, sensors: Any, listed: Ints, now: float) -> None:
    elapsed_s, block.time_s = now - block.time_s, now
    block.weight = elapsed_s / (elapsed_s + block.smoothing_s)
    returned = False
    for sensor in sensors:
        returned |= np.isnan(sensor.smooth) and not np.isnan(sensor.value)
    for sensor in sensors:
        if returned:  # Only averages over the same past can be compared.
            sensor.smooth = sensor.baseline = sensor.highest = sensor.value
        sensor.misfit = 0
        sensor.smooth += block.weight * (sensor.value - sensor.smooth)
        sensor.rate = (sensor.value - sensor.smooth) / block.smoothing_s
        forgotten = elapsed_s / (elapsed_s + tuning.memory_s)
        sensor.baseline += forgotten * (sensor.smooth - sensor.baseline)
        sensor.highest = max(sensor.highest + forgotten * (sensor.smooth - sensor.highest), sensor.smooth)

    count = _list(sensors, listed, True, -1)
    block.misfit *= (
        tuning.misfit_memory_s / (elapsed_s + tuning.misfit_memory_s) if count == block.count else 0.0
    )
    block.count = count
    for i in range(count - 2):
        upper, middle, lower = sensors[listed[i]], sensors[listed[i + 1]], sensors[listed[i + 2]]
        change = _misfit_change(tuning, block, upper, middle, lower, tuning.misfit_span_share)
        block.misfit, middle.misfit = max(block.misfit, abs(change)), abs(change)
        if change and np.sign(change) != middle.side:
            middle.side, middle.swung_s = np.sign(change), now
    excess = _disagreement(tuning, block, sensors, listed, count, tuning.span_share)
    block.disagreements = block.disagreements + 1 if excess > 1 else 0
    if excess <= 1:
        block.agreed_s = now
    disagree = block.disagreements > 1 and now - block.agreed_s >= tuning.smoothing_s

    for place in range(count):
        sensor = sensors[listed[place]]
        if not _is_left_behind(tuning, sensors, listed, count, place, now):
            sensor.kept_up_s = now
        elif disagree or now - sensor.kept_up_s > 4 * block.smoothing_s:
            _exclude(block, sensor, STUCK, now)
            return
    if disagree:
        outlier = _find_outlier(tuning, block, sensors, listed)
        if outlier >= 0:
            _exclude(block, sensors[outlier], OUT_OF_ORDER, now)
        else:
            block.disputed, block.all_disagreed_s = True, now
    _readmit(tuning, block, sensors, listed, now)


@compiled
def _exclude(block: Any, sensor: Any, fault: int, now: float) -> None:
    sensor.fault, sensor.kept_up_s = fault, now
    block.all_disagreed_s = block.agreed_s = now
    block.misfit = block.disputed = 0


@compiled
def _fit(tuning: Tuning, block: Any, upper: Any, middle: Any, lower: Any, memory: float) -> Fit:
    """By Numerov's three-point form of the heat equation. With `memory` 1, of the changes from the baselines."""
    above, below = middle.depth - upper.depth, lower.depth - middle.depth
    a, b, c = (
        upper.smooth - memory * upper.baseline,
        middle.smooth - memory * middle.baseline,
        lower.smooth - memory * lower.baseline,
    )
    bend = b - (a * below + c * above) / (above + below)
    upper_weight = (above**2 + above * below - below**2) / (6 * above * (above + below))
    lower_weight = (below**2 + above * below - above**2) / (6 * below * (above + below))
    rate = middle.rate + upper_weight * (upper.rate - middle.rate) + lower_weight * (lower.rate - middle.rate)
    stored = above * below / (2 * block.diffusivity) * (rate - memory * b / tuning.memory_s)
    slowest = min(abs(upper.rate), abs(middle.rate), abs(lower.rate))
    return Fit(
        bend + stored,
        tuning.storage_share * abs(stored) + tuning.lag_s * slowest,
        min(abs(b - a) / above, abs(c - b) / below) * (above + below),
    )


@compiled
def _joint_allowance(upper: Any, middle: Any, lower: Any, rise_k: float) -> float:
    """What a joint under a wall sensor adds to the misfit, if the block rises by this much from `middle` to `lower`."""
    return float(upper.joint * abs(rise_k) / (lower.depth - upper.depth) * (upper.value > upper.loose_below))


@compiled
def _misfit_change(
    tuning: Tuning, block: Any, upper: Any, middle: Any, lower: Any, span_share: float
) -> float:
    """Offsets and misplaced holes leave the misfit as it was. Hum, drift and a slipping sensor move it."""
    fit = _fit(tuning, block, upper, middle, lower, 1.0)
    storage = (
        (middle.depth - upper.depth)
        * (lower.depth - middle.depth)
        / (2 * block.diffusivity * block.smoothing_s)
    )
    noise = max(upper.noise, middle.noise, lower.noise) * (np.sqrt(block.weight) + storage)
    rounding = min(upper.digit, middle.digit, lower.digit) * (1 + storage)
    joint = _joint_allowance(
        upper, middle, lower, lower.smooth - lower.baseline - middle.smooth + middle.baseline
    )
    usual = fit.allowance + span_share * fit.span + tuning.misfit_noises * noise + rounding
    return float(np.sign(fit.misfit) * max(abs(fit.misfit) - usual - joint, 0.0))


@compiled
def _disagreement(
    tuning: Tuning, block: Any, sensors: Any, listed: Ints, count: int, span_share: float
) -> float:
    """The worst misfit of any three neighbours, over the most that it may be."""
    if count == 2:
        # A pair shows no misfit. But the deep one cannot be far colder than the other, and falling.
        upper, lower = sensors[listed[0]], sensors[listed[1]]
        return float(min(upper.smooth, lower.baseline) - lower.smooth) / tuning.inversion_k
    worst = 0.0
    for i in range(count - 2):
        upper, middle, lower = sensors[listed[i]], sensors[listed[i + 1]], sensors[listed[i + 2]]
        fit = _fit(tuning, block, upper, middle, lower, 0.0)
        joint = (
            _joint_allowance(upper, middle, lower, lower.smooth - middle.smooth) if fit.misfit > 0 else 0.0
        )
        worst = max(
            worst, abs(fit.misfit) / (tuning.tolerance_k + span_share * fit.span + fit.allowance + joint)
        )
        if span_share:
            worst = max(
                worst,
                abs(_misfit_change(tuning, block, upper, middle, lower, span_share)) / tuning.tolerance_k,
            )
    return worst


@compiled
def _find_outlier(tuning: Tuning, block: Any, sensors: Any, listed: Ints) -> int:
    """A loose sensor reads low, so only the one that has fallen furthest behind can be blamed. Or none: -1."""
    count = _list(sensors, listed, True, -1)
    faller = laggard = listed[0]
    least_fall = np.inf
    for i in listed[:count]:
        least_fall = min(least_fall, _fall(sensors[i]))
        if _fall(sensors[i]) > _fall(sensors[faller]):
            faller = i
        if sensors[i].smooth - sensors[i].baseline < sensors[laggard].smooth - sensors[laggard].baseline:
            laggard = i
    if least_fall < tuning.clear_share * _fall(sensors[faller]) > tuning.clear_share**2 * tuning.tolerance_k:
        return int(faller)
    # One that has only risen less than the others must also read low, beside three or more that agree.
    count = _list(sensors, listed, True, laggard)
    if (
        count < 3
        or _disagreement(tuning, block, sensors, listed, count, tuning.span_share) > tuning.clear_share
    ):
        return -1
    sensor, upper, lower = sensors[laggard], sensors[listed[0]], sensors[listed[count - 1]]
    slope = (lower.smooth - upper.smooth) / (lower.depth - upper.depth)
    return int(laggard) if sensor.smooth < upper.smooth + slope * (sensor.depth - upper.depth) else -1


@compiled
def _fall(sensor: Any) -> float:
    return float(sensor.highest - sensor.smooth)


@compiled
def _jumped_alone(tuning: Tuning, sensors: Any, mover: int) -> bool:
    """Whether a sensor that stepped did so by much, with no other following."""
    others, jump = 0.0, abs(sensors[mover].value - sensors[mover].smooth)
    for i in range(len(sensors)):
        if i != mover and _in_use(sensors[i]):
            others = max(others, abs(sensors[i].value - sensors[i].smooth))
    return bool(jump > tuning.tolerance_k and others < tuning.alone_share * jump)


@compiled
def _is_left_behind(tuning: Tuning, sensors: Any, listed: Ints, count: int, place: int, now: float) -> bool:
    """Whether a sensor stands still, though its two nearest neighbours have moved so far that it must have too."""
    if count < 2:
        return False
    start = max(min(place - 1, count - 3), 0)
    i, j = (
        listed[start + (place == start)],
        listed[min(start + 2, count - 1) - (place == min(start + 2, count - 1))],
    )
    sensor, first, second = sensors[listed[place]], sensors[i], sensors[j]
    if sensor.changed_s > sensor.kept_up_s or sensor.neighbours != i * len(sensors) + j + 1:
        sensor.first_then, sensor.second_then = first.value, second.value
        sensor.neighbours = i * len(sensors) + j + 1
    if (first.value - sensor.first_then) * (second.value - sensor.second_then) <= 0:
        return False
    least = np.inf
    for other, then in ((first, sensor.first_then), (second, sensor.second_then)):
        # If only the flux changes, and not the wall, each sensor moves in proportion to its depth.
        moved = abs(other.value - then) - other.digit - tuning.misfit_noises * other.noise
        least = min(least, moved * min(sensor.depth / other.depth, 1.0))
    return bool(least > min(sensor.digit, first.digit) + tuning.smallest_jump)


@compiled
def _readmit(tuning: Tuning, block: Any, sensors: Any, listed: Ints, now: float) -> None:
    """Excluded sensors come back, and a dispute ends, once all that read have agreed closely for a while."""
    waiting, stuck = block.disputed, False
    for sensor in sensors:
        waiting += sensor.fault
        stuck = stuck or (sensor.fault == STUCK and now - sensor.changed_s > tuning.recovery_s / 2)
    if not waiting:
        return
    count = _list(sensors, listed, False, -1)
    if stuck or _disagreement(tuning, block, sensors, listed, count, 0.0) > tuning.clear_share:
        block.all_disagreed_s = now
    elif now - block.all_disagreed_s >= tuning.recovery_s:
        block.disputed = False
        for sensor in sensors:
            sensor.fault = 0
