"""Fits the pitch tracker's weights to a folder of labelled recordings, and rewrites `weights.rs`.

It starts from the weights in that file. With `--folds`, the errors that it prints for the recordings are those of fits
that left their performer out.
"""

import argparse
import re
import subprocess
from pathlib import Path

import numpy as np
from scipy import optimize

from tracker_clips import Clip, all_clips
from tracker_field import CANDIDATES, TRANSITION_WEIGHTS, Array, Frames, Inference

ROOT = Path(__file__).resolve().parent.parent
WEIGHTS_FILE = ROOT / "dsp-core/src/analysis/f0/weights.rs"
PAIR = re.compile(r"\[(-?\d+\.\d+), (-?\d+\.\d+)\]")
# The features' lookahead in seconds for each of a pair of weights, and whether the decoder smooths.
SETTINGS = ((0.0, False), (0.025, True))
# What a label of each kind counts for. The instruments' voicing labels come from their mix, so they count least.
SHARES = {
    "singing": 1.0,
    "speech": 1.5,
    "instruments": 0.3,
    "degraded": 0.3,
    "synthetic": 0.6,
    "leaps": 0.7,
    "noise": 1.0,
}
RIDGE = 5e-5


def frames_of(clips: list[Clip], program: Path, lookahead_s: float, feature_count: int) -> Frames:
    tables, labelled, starts = [], [], [0]
    for clip in clips:
        command = [str(program), str(clip.rate), str(lookahead_s)]
        output = subprocess.run(command, input=clip.samples.astype("<f").tobytes(), stdout=subprocess.PIPE, check=True)
        rows = np.frombuffer(output.stdout, "<f").reshape(-1, 3 + feature_count)
        # Silent frames have no rows.
        numbers = rows[:, 0].astype(int)
        hop_s = rows[-1, 1] / numbers[-1] if len(rows) else 0.005
        at = np.round(clip.labels[:, 0] / hop_s).astype(int)
        table = np.zeros((max(at[-1], numbers.max(initial=0)) + 1, CANDIDATES, 1 + feature_count), "f")
        table[numbers, np.arange(len(rows)) - np.searchsorted(numbers, numbers)] = rows[:, 2:]
        tables.append(table)
        labelled.append(starts[-1] + at)
        starts.append(starts[-1] + len(table))
    table = np.concatenate(tables)
    wanted = np.concatenate([clip.labels[:, 1] for clip in clips])
    return Frames(table[:, :, 0].copy(), table[:, :, 1:].copy(), np.array(starts), np.concatenate(labelled), wanted)


def objective(frames: Frames, smoothing: bool, shares: Array, weights: Array) -> tuple[float, Array]:
    loss, gradient = Inference(frames, weights, smoothing).loss(shares)
    return loss + RIDGE * float(weights @ weights), gradient + 2 * RIDGE * weights


def preconditioner(frames: Frames, smoothing: bool, shares: Array, weights: Array) -> Array:
    """Coordinates in which the Hessian is the identity. The features overlap so much that L-BFGS otherwise crawls."""
    step = 0.02
    gradient = objective(frames, smoothing, shares, weights)[1]
    moved = [objective(frames, smoothing, shares, weights + step * unit)[1] for unit in np.eye(len(weights))]
    hessian = (np.array(moved) - gradient) / step
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    return np.asarray(directions / np.sqrt(np.maximum(np.abs(curvatures), 2 * RIDGE)))


def fit(frames: Frames, smoothing: bool, shares: Array, start: Array, basis: Array) -> Array:
    # L-BFGS first steps a distance of 1, which would change the loss by far more than is left to gain.
    basis = 0.03 * basis

    def at(point: Array) -> tuple[float, Array]:
        loss, gradient = objective(frames, smoothing, shares, start + basis @ point)
        return loss, basis.T @ gradient

    options = {"maxfun": 60, "maxcor": 30, "ftol": 1e-6, "gtol": 0}
    result = optimize.minimize(at, np.zeros(len(start)), jac=True, method="L-BFGS-B", options=options)
    print(f"  loss {result.fun:.5f} after {result.nfev} evaluations", flush=True)
    return np.asarray(start + basis @ result.x)


def errors(wanted: Array, got: Array) -> str:
    """As the `labels` card has them."""
    both = (wanted > 0) & (got > 0)
    gross = np.abs(np.log(got[both] / wanted[both])) > np.log(1.2)
    wrong = (np.sum((wanted > 0) != (got > 0)) + gross.sum()) / len(got)
    return f"{100 * wrong:.2f}% wrong, {100 * gross.sum() / max(len(gross), 1):.2f}% gross"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, help="the folder that holds labelled/")
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/examples/f0_candidates")
    parser.add_argument("--folds", type=int, default=0, help="cross-validate by performer, in this many folds")
    arguments = parser.parse_args()

    clips = all_clips(arguments.recordings)
    counts = [len(clip.labels) for clip in clips]
    kinds = np.repeat([clip.kind for clip in clips], counts)
    performers = list(dict.fromkeys(clip.performer for clip in clips if clip.performer))
    numbers = np.repeat([performers.index(clip.performer) if clip.performer else -1 for clip in clips], counts)
    text = WEIGHTS_FILE.read_text()
    pairs = np.array(PAIR.findall(text), float)

    for column, (lookahead_s, smoothing) in enumerate(SETTINGS):
        frames = frames_of(clips, arguments.program, lookahead_s, len(pairs) - TRANSITION_WEIGHTS)
        shares = np.array([SHARES[kind] for kind in kinds]) * ((frames.wanted > 0) | (kinds != "instruments"))
        basis = preconditioner(frames, smoothing, shares, pairs[:, column])
        pairs[:, column] = fit(frames, smoothing, shares, pairs[:, column], basis)
        got = Inference(frames, pairs[:, column], smoothing).pitches()
        for fold in range(arguments.folds):
            left_out = (numbers >= 0) & (numbers % arguments.folds == fold)
            weights = fit(frames, smoothing, shares * ~left_out, pairs[:, column], basis)
            got[left_out] = Inference(frames, weights, smoothing).pitches()[left_out]
        for kind in SHARES:
            figures = errors(frames.wanted[kinds == kind], got[kinds == kind])
            print(f"{'smoothing' if smoothing else 'causal'}, {kind}: {figures}", flush=True)

    rows = iter(pairs)
    WEIGHTS_FILE.write_text(PAIR.sub(lambda _: "[{:.3f}, {:.3f}]".format(*next(rows)), text))


if __name__ == "__main__":
    main()
