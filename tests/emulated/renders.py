"""Short renders through another build of the command, compared with the native one's."""

import os
import subprocess
from pathlib import Path

import numpy as np
from pedalboard.io import AudioFile

RATE = 48_000
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
SMALLEST_NORMAL = np.finfo(np.float32).tiny

# The level of the difference, against the native render. The transforms round differently on each processor,
# which leaves about -110 dB.
TOLERANCE_DB = -80
RENDERS = [
    "vocode in.wav out.wav --preset minor-choir",
    "vocode in.wav out.wav --preset minor-choir --mode live",
    "pitch in.wav out.wav --semitones 4 --preserve-formants",
    "pitch in.wav out.wav --semitones 4 --mode live",
    "pitch in.wav out.wav --semitones 4 --method voice",
    "pitch in.wav out.wav --semitones 4 --mode voice-live",
    "stretch in.wav out.wav --tempo 120:96",
    "guitar in.wav out.wav --semitones -2",
    "denoise in.wav out.wav --learn 0:0.3",
    "split in.wav bands --set gain_4=-12 --mix-to out.wav",
    "layers in.wav layers --gains 0,-6,-12 --mix-to out.wav",
]


def write_input(path):
    """A sung tone with breath and a click, which then fades by 900 dB, through the denormal numbers."""
    time = np.arange(round(0.6 * RATE)) / RATE
    phase = 2 * np.pi * 196 * time + 0.8 * np.sin(2 * np.pi * 5.5 * time)
    voice = sum(0.15 / number * np.sin(number * phase) for number in range(1, 30))
    sound = voice + np.random.default_rng(1).normal(0, 0.003, (2, len(time)))
    sound[:, round(0.2 * RATE)] += 0.4
    sound *= 10 ** (-45 * np.clip((time - 0.35) / 0.2, 0, 1.1))
    with AudioFile(str(path), "w", RATE, 2, bit_depth=32) as file:
        file.write(sound.astype(np.float32))
    assert denormals(read(path)) > 100


def read(path):
    with AudioFile(str(path)) as file:
        return file.read(file.frames).astype(np.float64)


def denormals(audio):
    return np.count_nonzero((audio != 0) & (np.abs(audio) < SMALLEST_NORMAL))


def render(command, line, folder):
    folder.mkdir()
    write_input(folder / "in.wav")
    subprocess.run([*command, *line.split()], cwd=folder, check=True)
    return read(folder / "out.wav")


def assert_agrees(command, line, folder):
    native = render([TARGET / "release/sidelobe"], line, folder / "native")
    other = render(command, line, folder / "other")
    assert other.shape == native.shape and np.abs(native).max() > 0.01
    error_db = 10 * np.log10(np.sum((other - native) ** 2) / np.sum(native**2) + 1e-30)
    print(f"{line}: {error_db:.0f} dB")
    assert error_db < TOLERANCE_DB
    assert denormals(other) == 0
