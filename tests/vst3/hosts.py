"""The built bundles in pedalboard and DawDreamer, and signals to play through them."""

import os
from pathlib import Path

import dawdreamer
import numpy as np
import pedalboard

RATE = 48_000
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))


def bundle(name):
    return str(TARGET / "bundled" / f"{name}.vst3")


def insert(name, **settings):
    """The plugin in pedalboard, which compensates latency and has no sidechain."""
    return pedalboard.load_plugin(bundle(name), parameter_values=settings)


class Daw:
    """The plugin in DawDreamer, which has sidechains, MIDI and aux outputs, and leaves latency in."""

    def __init__(self, path, block=256):
        self.engine = dawdreamer.RenderEngine(RATE, block)
        self.plugin = self.engine.make_plugin_processor("plugin", path)

    def index(self, name):
        return next(
            i
            for i in range(self.plugin.get_plugin_parameter_size())
            if self.plugin.get_parameter_name(i) == name
        )

    def set(self, name, position):
        self.plugin.set_parameter(self.index(name), position)

    def render(self, *buses):
        names = [f"bus{i}" for i in range(len(buses))]
        players = [self.engine.make_playback_processor(n, bus) for n, bus in zip(names, buses, strict=True)]
        self.engine.load_graph([(player, []) for player in players] + [(self.plugin, names)])
        self.engine.render(buses[0].shape[1] / RATE)
        return self.engine.get_audio()


def stereo(x):
    return np.stack([x, x]).astype(np.float32)


def noise(seconds=1.0, seed=1):
    return np.random.default_rng(seed).uniform(-0.2, 0.2, round(seconds * RATE)).astype(np.float32)


def tone(hertz, level_at, seconds=1.0):
    t = np.arange(round(seconds * RATE)) / RATE
    x = sum(level_at(f) * np.sin(2 * np.pi * f * t) for f in np.arange(hertz, 8000, hertz))
    return (0.1 * x / x.std()).astype(np.float32)


def saw(hertz, seconds=1.0):
    return tone(hertz, lambda f: 1 / f, seconds)


def vowel(seconds=1.0):
    """One formant at 900 Hz, on a pitch of 130 Hz."""
    return tone(130, lambda f: 1 / abs(900**2 - f**2 + 150j * f), seconds)


def level_db(x):
    return 10 * np.log10(np.mean(np.square(x, dtype=np.float64)) + 1e-30)


def spectrum(x):
    return np.fft.rfftfreq(len(x), 1 / RATE), np.abs(np.fft.rfft(x * np.blackman(len(x)))) ** 2


def off_pitch_db(x, hertz):
    f, power = spectrum(x)
    return 10 * np.log10(power[np.abs(f - np.round(f / hertz) * hertz) > 15].sum() / power.sum())


def strongest_hz(x):
    f, power = spectrum(x)
    return f[np.argmax(power)]


def lag(late, early):
    size = 2 * len(late)
    best = np.argmax(np.fft.irfft(np.fft.rfft(late, size) * np.conj(np.fft.rfft(early, size))))
    return (best + size // 2) % size - size // 2
