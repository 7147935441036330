"""Decide which bursts of QRS-band energy are heartbeats."""

import numpy as np
from scipy.ndimage import median_filter

from ..acquisition.signals import Array

_BLOCK_S = 1.5
_LEVEL_BLOCKS = 5
_THRESHOLD = 0.3
_SEARCH_THRESHOLD = 0.12


def choose_beats(
    candidates: Array, envelope: Array, coarse: Array, rate_hz: float
) -> tuple[Array, Array]:
    """The candidates that are beats, and each one's height over the background."""
    block = round(_BLOCK_S * rate_hz)
    blocks = envelope[: len(envelope) // block * block].reshape(-1, min(block, len(envelope)))
    if not len(blocks) or not len(candidates):
        return candidates[:0], np.empty(0)
    where = np.clip(candidates // block - 1, 0, len(blocks) - 1)
    level = _recent_median(blocks.max(axis=1))[where]
    floor = _recent_median(np.sort(blocks[:, ::4], axis=1)[:, block // 12])[where]
    height = envelope[candidates]
    strength = (height - floor) / np.maximum(level - floor, 1e-30)
    keep = np.flatnonzero(
        (strength > _SEARCH_THRESHOLD) & (height > 1e-6 * np.abs(coarse[candidates]))
    )
    chosen = keep[_follow(candidates[keep] / rate_hz, height[keep], strength[keep])]
    return candidates[chosen], height[chosen] / np.maximum(floor[chosen], 1e-30)


def _recent_median(values: Array) -> Array:
    lead_in = np.resize(values[:_LEVEL_BLOCKS][::-1], _LEVEL_BLOCKS - 1)
    padded = np.concatenate([lead_in, values])
    return np.asarray(
        median_filter(padded, _LEVEL_BLOCKS, origin=_LEVEL_BLOCKS // 2)[len(lead_in) :]
    )


def _follow(times_s: Array, heights: Array, strengths: Array) -> list[int]:
    time_s, height, strength = times_s.tolist(), heights.tolist(), strengths.tolist()
    beats: list[int] = []
    for i in range(len(time_s)):
        if strength[i] < _THRESHOLD:
            continue
        if beats and time_s[i] - time_s[beats[-1]] < 0.4 and height[i] < 0.5 * height[beats[-1]]:
            continue
        beats.append(i)
    return beats
