"""Fits the recurrent unit that steers the natural style's correction, and rewrites its `weights.rs`.

The loss is built on the `natural` card's centre, shape and warble, with a mean of the middle pitches for their median.
`corrections` must match `predictor/mod.rs`, and `natural.rs` for a young note, in `dsp-core/src/shift/decide`.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from musical import MAJOR
from natural_takes import Take, recorded_takes, synthetic_take
from scenes import Audio

WEIGHTS_FILE = Path(__file__).resolve().parent.parent / "dsp-core/src/shift/decide/predictor/weights.rs"
FEATURES, UNITS, OUTPUTS = 9, 12, 4
LEAP_SEMITONES, HYSTERESIS_SEMITONES, RELEASE = 2.0, 0.09, 0.08
# A note that is sung this near to the middle between two may go to either.
EITHER_SEMITONES = 0.08
# From this age on, a note's remaining error has this cost. Otherwise the fit spares the worst notes, lest they warble.
LATE_STEPS, LATE_COST = 45, 0.5
# A slide's changed shape costs this many times a note's.
SLIDE_COST = 4.0
# A batch has so many excerpts of so many steps. The first few are synthetic.
EXCERPTS, STEPS, SYNTHETIC = 48, 500, 10
MAX_NOTES, MAX_NOTE_STEPS = 224, 80
# The cost of a correction that moves by a semitone in each step, beside a centre that is a semitone off.
ROUGHNESS = 50.0
LEARNING_RATE = 0.008


@dataclass
class Setting:
    name: str
    # The range of the tracker's lead over the audio, in steps, and the costs of a changed shape and of a warble.
    lead: tuple[int, int]
    shape: float
    warble: float
    # The most jitter that is added to the pitch that is heard, as RMS semitones. Voice Live hears each cycle alone.
    jitter: float
    # Fits from different seeds differ by about a cent.
    seed: int


SETTINGS = (
    Setting("WITH_LOOKAHEAD", (11, 16), 0.38, 0.24, 0.02, 1),
    Setting("WITHOUT_LOOKAHEAD", (-1, 2), 0.28, 0.13, 0.1, 0),
)


class Batch(NamedTuple):
    # By step and excerpt, with 0 where unvoiced. Then each excerpt's scale, as twelve flags.
    heard: Array
    sung: Array
    scales: Array
    # Each note's excerpt, its steps and how many those are, and whether it has a centre.
    excerpts: Array
    steps: Array
    lengths: Array
    centred: Array


def draw(pools: list[list[tuple[Take, int]]], setting: Setting, rng: np.random.Generator) -> Batch:
    """Recordings are detuned, and played at other speeds. Some are corrected to a major scale, whatever its key."""
    heard, sung, scales = np.zeros((STEPS, EXCERPTS), "f"), np.zeros((STEPS, EXCERPTS), "f"), np.ones((EXCERPTS, 12))
    excerpts, lengths, centred = np.zeros((3, MAX_NOTES), "i")
    steps, count = np.zeros((MAX_NOTES, MAX_NOTE_STEPS), "i"), 0
    for excerpt in range(EXCERPTS):
        is_real = excerpt >= SYNTHETIC
        take, end = pools[is_real][rng.integers(len(pools[is_real]))]
        speed, detune = 2 ** (is_real * rng.uniform(-0.3, 0.3)), is_real * 0.2 * rng.normal()
        start = end + 1 - int(rng.uniform(0.6, 1) * STEPS * speed)
        # A low voice's cycles are longer than a step.
        held = np.arange(STEPS) - np.arange(STEPS) % rng.choice([1, 1, 2])
        moments = np.stack([held + rng.integers(*setting.lead), np.arange(STEPS)]) * speed
        ahead, now = np.clip(start + np.round(moments).astype(int), 0, len(take.sung) - 1)
        jitter = rng.normal(0, rng.uniform(0, setting.jitter), STEPS)[held]
        keys = np.array([take.heard[ahead] + jitter, take.sung[now]])
        heard[:, excerpt], sung[:, excerpt] = np.nan_to_num(keys + detune)
        if excerpt % 6 == 0:
            scales[excerpt] = np.isin(np.arange(12), (MAJOR + rng.integers(12)) % 12)
        for whole, has_centre in take.spans:
            span = np.round((whole[:: 1 + len(whole) // MAX_NOTE_STEPS] - start) / speed).astype(int)
            if span[0] >= 40 and span[-1] < STEPS and count < MAX_NOTES:
                span = span[sung[span, excerpt] > 0]
                excerpts[count], lengths[count], centred[count] = excerpt, len(span), has_centre
                steps[count, : len(span)] = span
                count += 1
    return Batch(*map(jnp.asarray, (heard, sung, scales, excerpts, steps, lengths, centred)))


def nearest(keys: Array, scales: Array) -> Array:
    near = jnp.round(keys)[:, None] + jnp.arange(-1, 2)
    costs = jnp.abs(near - keys[:, None]) + 9 * (1 - jnp.take_along_axis(scales, near.astype(int) % 12, 1))
    return jnp.take_along_axis(near, costs.argmin(1)[:, None], 1)[:, 0]


def corrections(weights: Array, batch: Batch) -> Array:
    def step(before: tuple[Array, ...], keys: tuple[Array, Array]) -> tuple[tuple[Array, ...], Array]:
        (state, mean, last, old, error, correction), (key, sung) = before, keys
        is_voiced, soft = key > 0, jax.nn.soft_sign
        away, slope = is_voiced * (key - mean), soft(15 * is_voiced * (last > 0) * (key - last))
        sizes = [soft(3 * away), soft(away / 2), slope, soft(3 * (error - correction)), soft(3 * error)]
        features = jnp.stack([jnp.ones_like(key), is_voiced, sizes[0], slope, *map(jnp.abs, sizes)], 1)
        gates, targets = jnp.split(jnp.hstack([features, state]) @ weights[:-OUTPUTS].T, 2, 1)
        state += jax.nn.sigmoid(gates) * (jnp.tanh(targets) - state)
        follow, onward, in_note, before_note = weights[-OUTPUTS:] @ jnp.hstack([features, state]).T
        mean += away * jnp.where(jnp.abs(away) > LEAP_SEMITONES, 1, jax.nn.sigmoid(follow))
        centre = mean + jnp.tanh(onward) * soft(away)
        note = nearest(centre + (old - centre).clip(-HYSTERESIS_SEMITONES, HYSTERESIS_SEMITONES), batch.scales)
        is_rest = ~is_voiced & (sung == 0)
        error = ~is_rest * (mean > 0) * (note - centre)
        share = jnp.where(is_rest, RELEASE, jax.nn.sigmoid(jnp.where(sung > 0, in_note, before_note)))
        correction += share * (error - correction)
        return (state, mean, key, note, error, correction), correction

    start = (jnp.zeros((EXCERPTS, UNITS)), *jnp.zeros((5, EXCERPTS)))
    return jax.lax.scan(step, start, (batch.heard, batch.sung))[1]


def loss(weights: Array, batch: Batch, setting: Setting) -> Array:
    """In cents."""
    moves = corrections(weights, batch)
    moved, sung = (it[batch.steps, batch.excerpts[:, None]] for it in (moves, batch.sung))
    ranks = (jnp.arange(MAX_NOTE_STEPS) + 0.5) / batch.lengths.clip(1)[:, None]

    def quantiles(values: Array, shares: list[float], width: float) -> Array:
        order = jnp.argsort(jnp.where(ranks < 1, jax.lax.stop_gradient(values), jnp.inf), 1)
        kernels = (ranks < 1) * jnp.exp(-(((ranks - jnp.array(shares)[:, None, None]) / width) ** 2))
        return (jnp.take_along_axis(values, order, 1) * kernels).sum(2) / kernels.sum(2).clip(1e-30)

    centre, (low, middle, high) = quantiles(sung + moved, [0.5], 0.15)[0], quantiles(moved, [0.05, 0.5, 0.95], 0.04)
    sung_centre = quantiles(sung, [0.5], 0.15)[0]
    meant = sung_centre + (centre - sung_centre).clip(-EITHER_SEMITONES, EITHER_SEMITONES)
    note = nearest(meant, batch.scales[batch.excerpts])
    # If any semitone counted as right, as on the card, the fit would send a twentieth of the notes to the wrong one.
    off = jnp.abs(centre - note).clip(max=1)
    is_late = (ranks < 1) & (batch.steps - batch.steps[:, :1] > LATE_STEPS)
    late = (is_late * jnp.abs(moved - (note - sung_centre)[:, None])).sum(1) / is_late.sum(1).clip(10)
    shape = setting.shape * jnp.mean(jnp.abs(moved - middle[:, None]), 1, where=ranks < 1)
    costs = jnp.where(batch.centred, off + LATE_COST * late + shape, SLIDE_COST * shape)
    costs += setting.warble * jax.nn.sigmoid((high - low - 0.5) / 0.06)
    roughness = jnp.mean(jnp.abs(jnp.diff(moves, axis=0)), where=batch.sung[1:] > 0)
    return 100 * jnp.mean(costs, where=batch.lengths > 0) + ROUGHNESS * roughness


def fit(takes: list[Take], setting: Setting, iterations: int, rng: np.random.Generator) -> Audio:
    groups = [synthetic_take(rng) for _ in range(300)], takes
    pools = [[(take, int(span[-1])) for take in group for span, _ in take.spans] for group in groups]
    start = rng.normal(size=(2 * UNITS + OUTPUTS, FEATURES + UNITS)) * np.repeat([0.4, 0.2], [FEATURES, UNITS])
    start[-OUTPUTS:] *= 0.3
    # The units start with memories from 10 to 170 ms, and the correction with a slow glide.
    start[:, 0] = np.r_[np.linspace(-3.5, 0, UNITS), np.zeros(UNITS), -2, 0, -2.8, -2]
    adam = optax.adamw(optax.cosine_decay_schedule(LEARNING_RATE, iterations, 0.02), weight_decay=0.01)
    optimiser, weights = optax.chain(optax.clip_by_global_norm(3), adam), jnp.asarray(start, "f")

    @jax.jit
    def update(weights: Array, state: optax.OptState, batch: Batch) -> tuple[Array, optax.OptState, Array]:
        value, gradient = jax.value_and_grad(loss)(weights, batch, setting)
        change, state = optimiser.update(gradient, state, weights)
        return weights + change, state, value

    state, losses = optimiser.init(weights), []
    for _ in range(iterations):
        weights, state, value = update(weights, state, draw(pools, setting, rng))
        losses.append(float(value))
    print(f"{setting.name}: the loss fell from {np.mean(losses[:100]):.2f} to {np.mean(losses[-100:]):.2f}", flush=True)
    return np.asarray(weights)


def table(setting: Setting, weights: Audio) -> str:
    rows = "".join(f"    [{', '.join(f'{weight:.3f}' for weight in row)}],\n" for row in weights)
    return f"#[rustfmt::skip]\npub static {setting.name}: Weights = [\n{rows}];\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, help="the folder that holds notes/, labelled/ and songs/")
    parser.add_argument("--iterations", type=int, default=16000)
    arguments = parser.parse_args()

    takes = list(recorded_takes(arguments.recordings))
    tables = [table(it, fit(takes, it, arguments.iterations, np.random.default_rng(it.seed))) for it in SETTINGS]
    WEIGHTS_FILE.write_text(WEIGHTS_FILE.read_text().partition("#[rustfmt::skip]")[0] + "\n".join(tables))


if __name__ == "__main__":
    main()
