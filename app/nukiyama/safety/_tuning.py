"""Every tuned number of sensor health and the crisis detector, with its unit and its reason.

`python -m benchmarks.ablation` removes each in turn, and shows what gets worse. The backstop has its own.
"""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from nukiyama._numeric import record_type


def _tuned(value: float, unit: str, reason: str) -> float:
    return field(default=value, metadata={"unit": unit, "reason": reason})


@dataclass(frozen=True)
class Tuning:
    # One channel, judged by its own past.
    open_after_s: float = _tuned(0.5, "s", "")
    open_after_rows: float = _tuned(3, "rows", "")
    stuck_after_s: float = _tuned(2, "s", "")
    stuck_after_holds: float = _tuned(6, "", "")
    noisy_zigzags: float = _tuned(8, "", "")
    held_updates: float = _tuned(1.5, "", "")
    longest_update_s: float = _tuned(2, "", "")
    update_weight: float = _tuned(0.2, "", "")
    erratic_after_s: float = _tuned(1, "", "")
    erratic_after_jumps: float = _tuned(4, "", "")
    recovery_s: float = _tuned(11, "", "")
    burst_s: float = _tuned(0.07, "", "")
    smallest_jump: float = _tuned(0.5, "", "")
    jump_noises: float = _tuned(10, "", "")
    jump_trends: float = _tuned(1.5, "", "")
    confirming_share: float = _tuned(0.5, "", "")
    conducted_share: float = _tuned(0.1, "", "")
    conducted_most: float = _tuned(0.8, "", "")
    together_noises: float = _tuned(7, "", "")
    together_k: float = _tuned(0.05, "", "")
    together_share: float = _tuned(0.5, "", "")
    noisy_k: float = _tuned(0.3, "", "")
    step_noises: float = _tuned(5, "", "")
    step_rest_share: float = _tuned(0.1, "", "")
    staircase_s: float = _tuned(10, "", "")
    learning_updates: float = _tuned(8, "", "")
    noise_updates: float = _tuned(50, "", "")
    noise_clip: float = _tuned(3, "", "")
    coarsest_digit_k: float = _tuned(1, "", "")
    # The block's sensors, judged by each other.
    tolerance_k: float = _tuned(3.5, "", "")
    span_share: float = _tuned(0.3, "", "")
    storage_share: float = _tuned(0.5, "", "")
    lag_s: float = _tuned(0.3, "", "")
    smoothing_s: float = _tuned(0.3, "", "")
    memory_s: float = _tuned(60, "", "")
    clear_share: float = _tuned(1 / 3, "", "")
    alone_share: float = _tuned(0.15, "", "")
    misfit_noises: float = _tuned(4, "", "")
    misfit_span_share: float = _tuned(0.1, "", "")
    misfit_memory_s: float = _tuned(30, "", "")
    misfit_weight: float = _tuned(1, "", "")
    misfit_k: float = _tuned(0.2, "", "")
    inversion_k: float = _tuned(15, "", "")
    largest_joint_m2k_w: float = _tuned(50e-6, "", "")
    above_pool_k: float = _tuned(5, "", "")
    # The detector.
    replay_s: float = _tuned(120, "", "")
    settle_s: float = _tuned(1, "", "")
    settle_responses: float = _tuned(6, "", "")
    error_gain: float = _tuned(5, "", "")
    error_gain_decay: float = _tuned(0.5, "", "")
    top_error_gain: float = _tuned(1.4, "", "")
    anchor_memory_s: float = _tuned(60, "", "")
    record_share: float = _tuned(0.6, "", "")
    suspicion_share: float = _tuned(0.5, "", "")
    own_anchor_noise: float = _tuned(1.3, "", "")
    certain_factor: float = _tuned(2.5, "", "")
    low_flux_share: float = _tuned(0.25, "", "")
    least_rise_share: float = _tuned(0.4, "", "")
    reduced_rise_share: float = _tuned(1.2, "", "")
    large_rise_factor: float = _tuned(3, "", "")
    large_rise_noise_scale: float = _tuned(0.7, "", "")
    deep_cooling_share: float = _tuned(1, "", "")
    stalled_share_k: float = _tuned(0.0025, "", "")
    moved_on_factor: float = _tuned(2, "", "")
    turned_down_share: float = _tuned(0.5, "", "")
    chill_noises: float = _tuned(3.5, "", "")
    rewetted_share: float = _tuned(0.2, "", "")

    def compiled(self) -> Any:
        """As an array of one record, which compiled loops take at no cost."""
        values = asdict(self)
        return np.array([tuple(values.values())], record_type(*values))


TUNING = Tuning()
