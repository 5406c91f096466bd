"""The pitch tracker's conditional random field, as `decoder.rs` runs it, with the gradient of a loss on its posteriors.

The weights are one vector: the features', then the jumps', then the switch's.
"""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

CANDIDATES = 7
STATES = CANDIDATES + 1
JUMP_OCTAVES = (0.05, 0.2, 0.6)
# Transitions are looked up by kind: a jump in hundredths of an octave, a switch of voicing, or staying unvoiced.
SWITCH = 64
STAY_UNVOICED = 65
TRANSITION_FEATURES = np.zeros((STAY_UNVOICED + 1, len(JUMP_OCTAVES) + 1))
TRANSITION_FEATURES[:SWITCH, :-1] = np.minimum(np.arange(SWITCH)[:, None] / 100 / JUMP_OCTAVES, 1)
TRANSITION_FEATURES[SWITCH, -1] = 1
TRANSITION_WEIGHTS = TRANSITION_FEATURES.shape[1]
MAX_SCORE = 25
# Added to each probability in the loss, so that a wrong label has a bounded pull.
LABEL_NOISE = 0.05


@dataclass
class Frames:
    """The frames of all clips in a row."""

    hertz: Array
    features: Array
    # The first frame of each clip, and the end of the last.
    starts: Array
    # For each label, its frame and its pitch.
    labelled: Array
    wanted: Array

    def __post_init__(self) -> None:
        octaves = np.log2(np.maximum(self.hertz, 1))
        jumps = np.abs(np.roll(octaves, 1, axis=0)[:, :, None] - octaves[:, None, :])
        self.transitions = np.full((len(octaves), STATES, STATES), SWITCH, np.uint8)
        self.transitions[:, :-1, :-1] = np.minimum(100 * jumps + 0.5, SWITCH - 1)
        self.transitions[:, -1, -1] = STAY_UNVOICED
        voiced = self.wanted[:, None] > 0
        errors = np.abs(octaves[self.labelled] - np.log2(np.maximum(self.wanted, 1))[:, None])
        self.right = np.c_[voiced & (errors < np.log2(1.125)), ~voiced]
        self.gross = np.c_[voiced & (errors > np.log2(1.2)), np.zeros_like(voiced)]


@numba.njit(fastmath=True, cache=True)
def sweep(likelihoods: Array, kinds: Array, table: Array, starts: Array, step: int) -> tuple[Array, Array]:
    """The message into each frame, forward for a step of 1 and backward for -1, and the scale of the one out of it."""
    messages = np.ones_like(likelihoods)
    scales = np.ones(len(messages), np.float32)
    for clip in range(len(starts) - 1):
        first = starts[clip] if step > 0 else starts[clip + 1] - 1
        if step > 0:
            messages[first, :-1] = table[SWITCH]
        for frame in range(first, first + step * (starts[clip + 1] - starts[clip] - 1), step):
            scales[frame] = 0
            for state in range(STATES):
                scales[frame] += messages[frame, state] * likelihoods[frame, state]
                messages[frame + step, state] = 0
            for state in range(STATES):
                share = messages[frame, state] * likelihoods[frame, state] / scales[frame]
                for to in range(STATES):
                    kind = kinds[frame + 1, state, to] if step > 0 else kinds[frame, to, state]
                    messages[frame + step, to] += share * table[kind]
    return messages, scales


@numba.njit(fastmath=True, cache=True)
def backpropagate(
    likelihoods: Array, kinds: Array, table: Array, starts: Array, step: int, swept: tuple[Array, Array], given: Array
) -> tuple[Array, Array]:
    """From the gradient by the log messages of a sweep, to those by the scores of states and of transitions."""
    messages, scales = swept
    by_state = np.zeros_like(given)
    by_kind = np.zeros(len(table))
    by_message = np.zeros(STATES, np.float32)
    for clip in range(len(starts) - 1):
        first = starts[clip] if step > 0 else starts[clip + 1] - 1
        for frame in range(first + step * (starts[clip + 1] - starts[clip] - 2), first - step, -step):
            for to in range(STATES):
                by_message[to] = (given[frame + step, to] + by_state[frame + step, to]) / messages[frame + step, to]
            for state in range(STATES):
                share = messages[frame, state] * likelihoods[frame, state] / scales[frame]
                if share < 1e-6:
                    continue
                total = 0.0
                for to in range(STATES):
                    kind = kinds[frame + 1, state, to] if step > 0 else kinds[frame, to, state]
                    part = share * table[kind] * by_message[to]
                    by_kind[kind] += part
                    total += part
                # Denormal numbers are slow.
                by_state[frame, state] = total if abs(total) > 1e-12 else 0
    return by_state, by_kind


class Inference:
    """The posterior of each labelled frame, given the frames up to it or, if `smoothing`, its whole clip."""

    def __init__(self, frames: Frames, weights: Array, smoothing: bool) -> None:
        self.frames = frames
        scores = frames.features.reshape(frames.hertz.size, -1) @ weights[:-TRANSITION_WEIGHTS].astype("f")
        likelihoods = np.ones((len(frames.hertz), STATES), "f")
        likelihoods[:, :-1] = np.exp(scores.clip(-MAX_SCORE, MAX_SCORE)).reshape(-1, CANDIDATES) * (frames.hertz > 0)
        table = np.exp((TRANSITION_FEATURES @ weights[-TRANSITION_WEIGHTS:]).clip(-MAX_SCORE, 5)).astype("f")
        self.chain = (likelihoods, frames.transitions, table, frames.starts)
        self.sweeps = {step: sweep(*self.chain, step) for step in ((1, -1) if smoothing else (1,))}
        product = likelihoods[frames.labelled].astype("d")
        for messages, _ in self.sweeps.values():
            product *= messages[frames.labelled]
        self.posterior: Array = product / product.sum(axis=1, keepdims=True)

    def pitches(self) -> Array:
        """The decision at each label, with 0 for unvoiced."""
        hertz, posterior = self.frames.hertz[self.frames.labelled], self.posterior[:, :-1]
        best = np.take_along_axis(hertz, posterior.argmax(axis=1)[:, None], axis=1)
        probability = (posterior * (np.abs(hertz - best) < 0.12 * best)).sum(axis=1)
        return np.asarray(best[:, 0] * (probability > 0.5))

    def loss(self, shares: Array) -> tuple[float, Array]:
        """Minus the log probabilities of being right and of making no gross error, and its gradient."""
        frames, posterior = self.frames, self.posterior
        right = LABEL_NOISE + (posterior * frames.right).sum(axis=1, keepdims=True)
        not_gross = LABEL_NOISE + 1 - (posterior * frames.gross).sum(axis=1, keepdims=True)
        by_posterior = shares[:, None] * (frames.gross / not_gross - frames.right / right)
        by_log = posterior * (by_posterior - (posterior * by_posterior).sum(axis=1, keepdims=True))
        given = np.zeros_like(self.chain[0])
        given[frames.labelled] = by_log * (np.abs(by_log) > 1e-12)
        parts = [backpropagate(*self.chain, step, swept, given) for step, swept in self.sweeps.items()]
        by_score = (given + sum(part[0] for part in parts))[:, :-1].ravel()
        by_kind = sum(part[1] for part in parts)
        gradient = np.r_[by_score @ frames.features.reshape(len(by_score), -1), by_kind @ TRANSITION_FEATURES]
        return float(-shares @ np.log(right * not_gross)[:, 0]) / shares.sum(), gradient / shares.sum()
