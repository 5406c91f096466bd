"""The vocoder's cards on real recordings: instruments made to talk, and to sing."""

from collections import defaultdict

import numpy as np
from pystoi import stoi
from scipy import ndimage

import metrics as m
import scenes as s
from cards import Figures, Material
from recorded import envelope_db, files, fitted, pitch, speech
from scenes import RATE, Audio
from systems import Command, Run


def off_carrier(y: Audio, carrier: Audio) -> float:
    """The share of the output under 1 kHz that lies in the valleys between the carrier's partials."""
    size = 8192
    centres, top = np.arange(0, len(y), size // 2, dtype=float), 1000 * size // RATE
    got, given = (m.power_frames(z, centres, size)[:, :top] for z in (y, carrier))
    valleys = given < 0.1 * ndimage.maximum_filter1d(given, 21, axis=1)
    return m.ratio_db(got[valleys].sum(), got.sum())


def talk_card(command: Command, material: Material) -> Figures:
    """Speech on played instruments, which are dull, decay, and stop between notes."""
    rows: dict[str, list[float]] = defaultdict(list)
    voice = np.concatenate(speech(material))
    for kind, pattern in {"guitar": "guitar/*", "bass": "bass/*", "band": "stems/*-rest"}.items():
        for path in files(material, pattern)[:4]:
            carrier = np.resize(s.load(path, 8), len(voice))
            y = fitted(m.mono(Run(command, voice=voice, carrier=carrier).audio), len(voice))
            heard = max(stoi(voice, np.roll(y, -lag), RATE, extended=True) for lag in (0, 240, 720))
            rows[f"{kind}: 1 - ESTOI"].append(1 - float(heard))
            rows[f"{kind}: off the carrier's partials (dB)"].append(off_carrier(y, carrier))
            crests = [np.abs(z).max() ** 2 / m.energy(z) for z in (y, voice)]
            rows[f"{kind}: crest over the voice's (dB)"].append(m.ratio_db(*crests))
    return {name: float(np.mean(values)) for name, values in rows.items()}


def imprint(y: Audio, carrier: Audio, times: Audio, pitches: Audio) -> float:
    """How much more the carrier is raised at the singer's first four harmonics than half-way between them, in dB."""
    size, contrasts = 4096, []
    for got, given, hertz in zip(*(m.power_frames(z, times * RATE, size) for z in (y, carrier)), pitches, strict=True):
        band = np.round(2 * np.arange(len(got)) * RATE / size / hertz).astype(int)
        gains = 10 * np.log10((np.bincount(band, got)[2:11] + 1e-12) / (np.bincount(band, given)[2:11] + 1e-12))
        contrasts.append(np.mean((gains[:-1:2] + gains[2::2]) / 2 - gains[1::2]))
    return float(np.mean(contrasts))


def sing_card(command: Command, material: Material) -> Figures:
    """The six highest singers. The words should be theirs, and the melody the carrier's."""
    rows: dict[str, list[float]] = defaultdict(list)
    clips = [s.load(path, 6) for path in files(material, "singing/*") + files(material, "labelled/singing/*")[::4]]
    tracks = [pitch(x) for x in clips]
    guitars = files(material, "guitar/*")
    for turn, i in enumerate(np.argsort([np.median(hertz[hertz > 0]) for _, hertz, _ in tracks])[-6:]):
        voice, (times, sung, harmonicity) = clips[i], tracks[i]
        clear = (sung > 0) & (harmonicity > 7)
        carriers = {
            "guitar": s.load(guitars[turn % len(guitars)], 8),
            "chord": s.chord(material.seed + turn, 6, 8000)[0],
        }
        for kind, carrier in carriers.items():
            carrier = np.resize(carrier, len(voice))
            y = fitted(m.mono(Run(command, voice=voice, carrier=carrier).audio), len(voice))
            follows = [
                np.mean(np.abs(np.log2(np.maximum(pitch(z)[1], 1)[clear] / sung[clear])) < 1 / 24) for z in (y, carrier)
            ]
            at, spacings = times[clear], np.maximum(sung[clear], 200)
            rows[f"{kind}: at the singer's pitch (%)"].append(100 * max(0, follows[0] - follows[1]))
            rows[f"{kind}: the singer's harmonics (dB)"].append(abs(imprint(y, carrier, at, sung[clear])))
            errors = envelope_db(y, at, spacings) - envelope_db(voice, at, spacings)
            rows[f"{kind}: envelope error (dB)"].append(float(np.std(errors)))
            rows[f"{kind}: off the carrier's partials (dB)"].append(off_carrier(y, carrier))
    return {name: float(np.mean(values)) for name, values in rows.items()}
