"""The clips that the pitch tracker's weights are fitted to: labelled recordings, degraded copies, synthetic tones."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile as sf
from scipy import signal

from scenes import Audio

SYNTHETIC_CLIPS = 180
LEAP_CLIPS = 40
NOISE_CLIPS = 30
SYNTHETIC_RATE = 16000


@dataclass(frozen=True)
class Clip:
    kind: str
    performer: str
    samples: Audio
    rate: int
    # Rows of seconds and hertz, where 0 is unvoiced.
    labels: Audio


def all_clips(folder: Path) -> list[Clip]:
    rng = np.random.default_rng(1)
    clips = []
    for kind in ("singing", "speech", "instruments"):
        paths = sorted((folder / "labelled" / kind).glob("*.flac"))
        if not paths:
            raise SystemExit(f"no labelled/{kind}/*.flac in {folder}")
        for index, path in enumerate(paths):
            performer = {"singing": path.stem.split("_")[0], "speech": path.stem[:2], "instruments": path.stem[3:]}
            samples, rate = sf.read(path)
            labels = np.loadtxt(path.with_suffix(".f0.csv"), delimiter=",")
            clips.append(Clip(kind, performer[kind], samples, rate, labels))
            if kind != "instruments" and index % 2 == 0:
                clips.append(degraded(rng, clips[-1]))
    makers = [synthetic] * SYNTHETIC_CLIPS + [leaps] * LEAP_CLIPS + [noise_alone] * NOISE_CLIPS
    return clips + [make(rng) for make in makers]


def noise(rng: np.random.Generator, frames: int, rate: int) -> Audio:
    """From white to nearly brown, with an RMS of 1."""
    hertz = np.fft.rfftfreq(1 << frames.bit_length(), 1 / rate)
    gains = (hertz > rng.uniform(20, 150)) / (hertz + 20) ** rng.uniform(0, 0.9)
    x = np.fft.irfft(gains * (rng.normal(size=len(hertz)) + 1j * rng.normal(size=len(hertz))))[:frames]
    return np.asarray(x / x.std())


def degraded(rng: np.random.Generator, clip: Clip) -> Clip:
    """With noise or without its bass, and at another level and speed."""
    x = clip.samples
    if rng.random() < 0.25:
        x = signal.sosfilt(signal.butter(4, rng.uniform(200, 500), "highpass", fs=clip.rate, output="sos"), x)
    snr_db = rng.uniform(0, 15) if rng.random() < 0.5 else rng.uniform(20, 50)
    x = (x + noise(rng, len(x), clip.rate) * x.std() * 10 ** (-snr_db / 20)) * 10 ** rng.uniform(-2.8, 0.2)
    speed = 2 ** rng.uniform(-0.6, 0.6)
    labels = clip.labels * [1 / speed, speed]
    return replace(clip, kind="degraded", samples=x, rate=round(clip.rate * speed), labels=labels)


def melody(rng: np.random.Generator, t: Audio) -> Audio:
    """Three notes anywhere from 40 to 2000 Hz, steady or with a vibrato and a glide."""
    semitones = np.zeros(len(t))
    for start in np.sort(rng.uniform(0.3, t[-1] - 0.1, 2)):
        semitones[t > start] = rng.choice([-1, 1]) * rng.choice([0, 1, 2, 4, 5, 7, 12, 19])
    semitones = signal.lfilter([0.01], [1, -0.99], semitones)
    movement = np.sin(2 * np.pi * rng.uniform(4, 7) * t) + 4 * np.sin(2.5 * t + rng.uniform(0, 6))
    semitones += rng.choice([0, 0.3, 0.7]) * movement
    return np.asarray(np.clip(40 * 50 ** rng.random() * 2 ** (semitones / 12), 40, 2000))


def any_timbre(rng: np.random.Generator) -> str:
    return str(rng.choice(["sine", "odd", "even", "uneven", "vowel"], p=[0.1, 0.1, 0.15, 0.2, 0.45]))


def tone(rng: np.random.Generator, hertz: Audio, timbre: str) -> Audio:
    phase = 2 * np.pi * np.cumsum(hertz) / SYNTHETIC_RATE
    first = rng.choice([1, 1, 2, 3]) if hertz.max() < 900 and timbre not in ("sine", "odd") else 1
    last = 1 if timbre == "sine" else int(min(60, 6000 / hertz[0]))
    slope = rng.uniform(0.7, 1.2) if timbre == "vowel" else rng.uniform(0, 2)
    x = np.zeros(len(hertz))
    for number in range(first, last + 1, 2 if timbre == "odd" else 1):
        gain, offset = (10 ** rng.normal(0, 0.25), rng.uniform(0, 6)) if timbre == "uneven" else (1, 0)
        x += (number * hertz < 7000) * gain / number**slope * np.cos((number * phase + offset).astype("f"))
    if timbre == "vowel":
        for centre, width in ((rng.uniform(300, 850), 110), (rng.uniform(900, 2200), 130), (2700, 180)):
            radius = np.exp(-np.pi * width / SYNTHETIC_RATE)
            x = signal.lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * centre / SYNTHETIC_RATE), radius**2], x)
    return np.asarray(x / x.std())


def synthetic(rng: np.random.Generator) -> Clip:
    """What the recordings lack: the ends of the range, leaps, loud noise, and clean notes that fade."""
    t = np.arange(1.6 * SYNTHETIC_RATE) / SYNTHETIC_RATE
    hertz = melody(rng, t)
    x = tone(rng, hertz, any_timbre(rng))
    snr_db = rng.choice([-1, 0, 3, 10, 25, 40, 60, 60])
    if snr_db == 60:
        x *= 10 ** (np.interp(t, [0.6, rng.uniform(0.62, 1.6)], [0, -rng.uniform(10, 35)]) / 20)
    sounding = (t > rng.choice([0, 0.25])) & (t < rng.uniform(1.2, 2))
    x = (x * sounding + noise(rng, len(t), SYNTHETIC_RATE) * 10 ** (-snr_db / 20)) * 10 ** rng.uniform(-3.6, -0.7)
    return Clip("synthetic", "", x, SYNTHETIC_RATE, np.c_[t, hertz * sounding][160::320])


def leaps(rng: np.random.Generator) -> Clip:
    """Legato leaps to a harmonic and back. After each rise, the old period still fits the waveform."""
    t = np.arange(1.2 * SYNTHETIC_RATE) / SYNTHETIC_RATE
    ratios = np.where(t // rng.uniform(0.12, 0.3) % 2, rng.choice([2, 2, 3]), 1)
    hertz = 50 * 10 ** rng.random() * ratios * 2 ** (rng.choice([0, 0.02]) * np.sin(2 * np.pi * 5.5 * t))
    x = tone(rng, hertz, any_timbre(rng)) + noise(rng, len(t), SYNTHETIC_RATE) * 10 ** rng.uniform(-3, -1.2)
    return Clip("leaps", "", 0.1 * x, SYNTHETIC_RATE, np.c_[t, hertz][160::160])


def noise_alone(rng: np.random.Generator) -> Clip:
    t = np.arange(3 * SYNTHETIC_RATE) / SYNTHETIC_RATE
    x = noise(rng, len(t), SYNTHETIC_RATE) * 10 ** rng.uniform(-4.5, -0.7)
    return Clip("noise", "", x, SYNTHETIC_RATE, np.c_[t, 0 * t][160::160])
