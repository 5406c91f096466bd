"""The pitch contours that the natural style is fitted to. Times are in steps of 5 ms, and pitches MIDI keys."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import musical
import scenes as s
from recorded import pitch
from scenes import RATE, Audio

STEPS_A_SECOND = 200


@dataclass
class Take:
    # What the causal tracker heard, and what was sung. Both are NaN where unvoiced.
    heard: Audio
    sung: Audio
    # The steps of each note, and whether it has a centre. A slide has none, and should only keep its shape.
    spans: list[tuple[Audio, bool]]


def nearest_in_time(times: Audio, values: Audio, steps: int) -> Audio:
    indices = np.interp(np.arange(steps) / STEPS_A_SECOND, times, np.arange(len(times)))
    return np.asarray(values[np.round(indices).astype(int)])


def contours(x: Audio) -> tuple[Audio, Audio]:
    """A take's `heard` and `sung`."""
    steps = len(x) * STEPS_A_SECOND // RATE
    rows = musical.analysis("f0", x, "--lookahead=0")
    track = np.array([[float(row["time_s"]), float(row["f0_hz"] or 0)] for row in rows])
    times, frequency, _ = pitch(x)
    heard = nearest_in_time(track[:, 0], musical.midi(track[:, 1]), steps)
    return heard, nearest_in_time(times, musical.midi(frequency), steps)


def recorded_take(heard: Audio, sung: Audio, notes: Audio) -> Take:
    steps, spans = len(sung), []
    for start, end, _ in notes:
        span = np.arange(round(start * STEPS_A_SECOND) + 4, min(round(end * STEPS_A_SECOND) - 4, steps), 2)
        span = span[np.isfinite(sung[span])]
        if len(span) >= 12 and np.abs(np.diff(sung[span])).max() < 3:
            spans.append((span, True))
    return Take(heard, sung, spans)


def recorded_takes(folder: Path) -> Iterator[Take]:
    """Those that the `natural` card leaves out. Takes without labels get its held notes, and then our own notes."""
    for path in sorted(folder.glob("notes/sight-singing/*.flac"))[1::2]:
        x = s.load(path, 60)
        # They are few, and the only ones with labels.
        yield from [recorded_take(*contours(x), musical.labels(path, "notes"))] * 3
    singers = [s.load(path, 60) for i, path in enumerate(sorted(folder.glob("labelled/singing/*.flac"))) if i % 3]
    for x in singers + [s.load(path, 60)[:, 1] for path in sorted(folder.glob("songs/*.flac"))]:
        heard, sung = contours(x)
        yield from [recorded_take(heard, sung, musical.held_notes(x))] * 3
        yield recorded_take(heard, sung, musical.sidelobe_notes(x))


def synthetic_take(rng: np.random.Generator) -> Take:
    """What the amateurs lack: exactly steady notes, wide vibratos and long slides."""
    sung, spans = np.full(1200, np.nan), []
    step, key, has_vibrato = 60, 60.0, rng.random() < 0.5
    while step < len(sung) - 350:
        key = round(key) + rng.choice([-5, -3, -2, -1, 1, 2, 3, 4, 7]) + rng.uniform(-0.5, 0.5)
        slide = int(rng.integers(0, 20) if rng.random() < 0.7 else rng.integers(20, 75)) * np.isfinite(sung[step - 1])
        sung[step : step + slide] = np.linspace(sung[step - 1], key, slide)
        if slide > 24:
            spans.append((np.arange(step, step + slide, 2), False))
        step, length = step + slide, int(rng.integers(50, 260))
        t = np.arange(length) / STEPS_A_SECOND
        depth = has_vibrato * rng.choice([-1, 1]) * rng.uniform(0.15, 0.9) * np.minimum(1, t / rng.uniform(0.01, 0.5))
        wander = rng.choice([0, 0.06, 0.12]) * np.sin(rng.uniform(3, 12) * t)
        sung[step : step + length] = key + wander + depth * np.sin(2 * np.pi * rng.uniform(4.5, 7.5) * t)
        spans.append((np.arange(step + 4, step + length - 4, 2), True))
        step += length + (rng.random() < 0.4) * int(rng.integers(10, 80))
    return Take(sung, sung, spans)
