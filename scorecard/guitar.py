"""The card for a guitarist who plays through a shifter: how late it feels, and how clean it is."""

from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy import signal

import metrics as m
import scenes as s
from cards import Figures, Material
from recorded import Render, files, fine_distance, fitted
from scenes import RATE, Audio, Shift

GRIPS = [[40], [45], [52], [64], [40, 47, 52], [45, 52, 57], [40, 47, 52, 56, 59, 64], [48, 52, 55, 59, 64], [55, 59]]
SHIFTS = {"drop": (-2, -5), "octave down": (-12,), "up": (2, 12)}
LEAD_IN = RATE // 2
MS = RATE // 1000


def strum(material: Material, keys: list[int], semitones: float) -> Audio:
    """Recorded strings, each played at the speed that gives its pitch. So a transposed strum is known exactly."""
    plucks = {int(path.stem): path for path in files(material, "plucks/*")}
    x = np.zeros(2 * RATE)
    for string, key in enumerate(keys):
        nearest = min(plucks, key=lambda it: abs(it - key))
        pluck = s.load(plucks[nearest], 3)
        pluck = pluck[max(0, int(np.argmax(np.abs(pluck) > 0.03)) - MS) :]
        pluck = signal.resample_poly(pluck, 2000, round(2000 * 2 ** ((key + semitones - nearest) / 12)))
        start = LEAD_IN + 4 * MS * string
        x[start:] += fitted(pluck, len(x) - start)
    return s.faded(x / np.sqrt(len(keys)))


def attack_ms(x: Audio) -> float:
    """When the sound first reaches a quarter of its early peak."""
    early = np.abs(x[LEAD_IN - 50 * MS : LEAD_IN + 100 * MS])
    return int(np.argmax(early > 0.25 * early.max())) / MS


def first_spectrum(x: Audio) -> Audio:
    start = LEAD_IN + round((attack_ms(x) - 50) * MS)
    return np.abs(np.fft.rfft(x[start : start + 80 * MS] * signal.windows.tukey(80 * MS), RATE // 4))[:500] ** 0.6


def best_match(y: Audio, x: Audio, shift: Shift) -> tuple[int, float]:
    """The delay in samples, up to 60 ms, at which `y` at the pitch of `x` is most like it, and the error there."""
    ratio, size = Fraction(shift.pitch).limit_denominator(1000), 4096
    y = signal.resample_poly(y, ratio.numerator, ratio.denominator)
    centres, top = np.arange(0.2 * RATE, len(x) - 0.2 * RATE, 1024), 5000 * size // RATE
    want = m.power_frames(x, centres, size)[:, :top] ** 0.3

    def error(late: int) -> float:
        return m.shape_error(m.power_frames(y, (centres + late) * float(ratio), size)[:, :top] ** 0.3, want)

    coarse = min(range(0, 61 * MS, 6 * MS), key=error)
    late = min(range(max(0, coarse - 3 * MS), coarse + 4 * MS, MS), key=error)
    return late, error(late)


def guitar_card(render: Render, latency: int, material: Material) -> Figures:
    """`latency` is what the system reports, and its command has taken out."""
    rows: dict[str, list[float]] = defaultdict(list)
    levels = []
    for kind, intervals in SHIFTS.items():
        for shift in map(Shift, intervals):
            for keys in GRIPS:
                x, ideal = strum(material, keys, 0), strum(material, keys, shift.semitones)
                y = render(x, shift)
                rows[f"{kind}: attack, whole delay (ms)"].append(latency / MS + max(0, attack_ms(y) - attack_ms(ideal)))
                rows[f"{kind}: first 80 ms, error (dB)"].append(m.shape_error(first_spectrum(y), first_spectrum(ideal)))
                rows[f"{kind}: ringing, fine error (dB)"].append(fine_distance(y[LEAD_IN:], x[LEAD_IN:], shift))
            for path in files(material, "guitar/*")[:4] + files(material, "bass/*")[:2]:
                x = s.load(path, 4)
                y = render(x, shift)
                late, error = best_match(y, x, shift)
                levels.append(abs(m.ratio_db(m.energy(y), m.energy(x))))
                rows[f"{kind}: playing, whole delay (ms)"].append((latency + late) / MS)
                rows[f"{kind}: playing, fine error (dB)"].append(error)
    return {name: float(np.mean(values)) for name, values in (rows | {"level changed (dB)": levels}).items()}
