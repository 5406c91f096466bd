"""The cards for taking something out of a real recording: noise, or the drums."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import librosa
import numpy as np
from scipy import signal, special

import metrics as m
import scenes as s
from cards import Figures, Material
from recorded import files, fitted, heard_difference
from scenes import RATE, Audio
from systems import SIDELOBE, Command, Run

Cleaner = Callable[[Audio], Audio]
NOISE_DB = -20


def noises(material: Material, frames: int) -> Iterator[tuple[str, Audio]]:
    rng = np.random.default_rng(material.seed)
    t, mains = np.arange(frames) / RATE, rng.choice([50, 60]) + rng.uniform(-0.05, 0.05)
    hiss = signal.lfilter([1], [1, -0.6], rng.normal(size=frames))
    hum = np.sum([np.sin(2 * np.pi * (k * mains * t + rng.random())) / k * (0.3 + k % 2) for k in range(1, 60)], axis=0)
    yield "hiss", hiss
    yield "hum", hum + 0.02 * hiss
    for path in files(material, "noise/*")[:2]:
        room = s.load(path)
        yield "room", np.resize(np.concatenate([room, room[::-1]]), frames)


def cleaned_by(command: Command) -> Cleaner:
    return lambda x: Run(command, x=x).audio


def log_mmse(x: Audio) -> Audio:
    """The textbook baseline (Ephraim and Malah, 1985), told that the first 0.9 s are noise."""
    spectra = librosa.stft(x, n_fft=2048, hop_length=256).T
    noise, kept = np.mean(np.abs(spectra[: int(0.9 * RATE / 256)]) ** 2, axis=0) + 1e-20, np.zeros(1025)
    for frame in spectra:
        posterior = np.abs(frame) ** 2 / noise + 1e-9
        prior = 0.96 * kept + 0.04 * np.maximum(posterior - 1, 1e-3)
        wiener = prior / (1 + prior)
        gain = np.minimum(1, wiener * np.exp(special.exp1(wiener * posterior) / 2))
        kept = gain**2 * posterior
        frame *= np.maximum(gain, 0.1)
    return librosa.istft(spectra.T, hop_length=256, length=len(x))


def aligned(clean: Cleaner, x: Audio) -> Audio:
    y = fitted(clean(x), len(x))
    return fitted(y[int(np.argmax(signal.correlate(y, x)[len(x) - 1 :][: RATE // 5])) :], len(x))


def denoise_card(clean: Cleaner, material: Material) -> Figures:
    """A second of noise alone, then singing, speech or a guitar 20 dB above it."""
    rows: dict[str, list[float]] = defaultdict(list)
    clips = [
        s.load(path, 5) for pattern in ("singing/*", "speech/*", "guitar/*") for path in files(material, pattern)[:3]
    ]
    for wanted in clips:
        for kind, noise in noises(material, len(wanted) + RATE):
            noise = noise * np.sqrt(np.mean(wanted**2) / np.mean(noise**2)) * 10 ** (NOISE_DB / 20)
            x = np.pad(wanted, (RATE, 0)) + noise
            y = aligned(clean, x)
            # The last 200 ms are left out, as some peers lose them.
            got, want, pause = y[RATE : -RATE // 5], wanted[: -RATE // 5], slice(RATE // 2, 9 * RATE // 10)
            rows[f"{kind}: error (dB)"].append(m.shape_error(got, want))
            rows[f"{kind}: heard"].append(heard_difference(want, got))
            rows[f"{kind}: left in a pause (dB)"].append(m.ratio_db(m.energy(y[pause]), m.energy(x[pause]), -30))
            rows["level changed (dB)"].append(abs(m.ratio_db(m.energy(got), m.energy(want))))
        y = aligned(clean, np.pad(wanted, (RATE, 0)) + 1e-3 * noise)
        rows["next to no noise: error (dB)"].append(m.shape_error(y[RATE : -RATE // 5], wanted[: -RATE // 5]))
    return {name: float(np.mean(values)) for name, values in rows.items()}


def sidelobe_drums(flags: list[str]) -> Cleaner:
    def drums(x: Audio) -> Audio:
        layers = Run([SIDELOBE, "layers", "{x}", "{folder}", *flags], x=x).files
        return layers["transients"] + layers["noise"]

    return drums


def librosa_drums(x: Audio) -> Audio:
    return librosa.effects.percussive(x, n_fft=4096, hop_length=512)


def stems_card(drums_of: Cleaner, material: Material) -> Figures:
    """Drums and the rest of the band, mixed at equal power. Doing nothing scores -3 dB."""
    rows: dict[str, list[float]] = defaultdict(list)
    for path in files(material, "stems/*-drums"):
        drums, rest = s.load(path), s.load(path.with_name(path.name.replace("drums", "rest")))
        rest = rest * np.sqrt(m.energy(drums) / m.energy(rest))
        got = drums_of(drums + rest)
        rows["drums: error (dB)"].append(m.shape_error(got, drums))
        rows["rest: error (dB)"].append(m.shape_error(drums + rest - got, rest))
    return {name: float(np.mean(values)) for name, values in rows.items()}


PEERS: dict[str, Cleaner] = {
    "log-mmse": log_mmse,
    "untouched": lambda x: x,
}
DRUMS = {
    "sidelobe": sidelobe_drums([]),
    "sidelobe-mix": sidelobe_drums(["--material=mix"]),
    "librosa-hpss": librosa_drums,
}
