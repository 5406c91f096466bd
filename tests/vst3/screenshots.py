"""Takes the pictures for the manual: `cargo xtask screenshots [NAME ...] [--smallest] [--folder F]`."""

import argparse
import os
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from editor import RATE, Window, in_editor, play_with_editor, start_virtual_screen
from numpy.typing import NDArray

SPEECH = Path("/usr/share/pocketsphinx/test/data/librivox/sense_and_sensibility_01_austen_64kb-0870.wav")
MUSIC = Path("/usr/share/sonic-pi/samples")
TUNE = "Sidelobe Tune"
# In the window at its usual size.
NEXT_PRESET, CORNER = (526, 24), (972, 612)


@dataclass(frozen=True)
class Scene:
    bundle: str
    recordings: list[Path]
    preset_number: int
    clicks: list[tuple[int, int]]
    noise_level: float = 0.0


SCENES = {
    "vocoder": Scene("Sidelobe Vocoder", [SPEECH], 2, [(420, 479)]),
    "vocoder-live": Scene("Sidelobe Vocoder Live", [SPEECH], 11, [(480, 479)]),
    "pitch": Scene("Sidelobe Pitch", [SPEECH], 2, [(728, 343), (728, 372)]),
    "voice-live": Scene("Sidelobe Voice Live", [SPEECH], 9, []),
    "guitar-live": Scene("Sidelobe Guitar Live", [MUSIC / "guit_em9.flac"], 2, []),
    "denoise": Scene("Sidelobe Denoise", [SPEECH], 0, [], 0.005),
    "splitter": Scene("Sidelobe Splitter", [MUSIC / "loop_garzul.flac"], 2, [(500, 300)]),
    "splitter-live": Scene("Sidelobe Splitter Live", [MUSIC / "loop_garzul.flac"], 14, [(500, 300)]),
    "layers": Scene("Sidelobe Layers", [MUSIC / "guit_em9.flac", MUSIC / "loop_compus.flac"], 3, []),
}


def mixed(paths: list[Path]) -> NDArray[np.float32]:
    from pedalboard.io import AudioFile

    parts = []
    for path in paths:
        with AudioFile(str(path)).resampled_to(RATE) as file:
            audio = file.read(file.frames)
        parts.append(np.resize(audio, (2, audio.shape[1])) * 0.7 / np.abs(audio).max())
    frames = min(part.shape[1] for part in parts)
    return np.mean([part[:, :frames] for part in parts], axis=0, dtype=np.float32)


def take(scene: Scene, path: Path, scale: int, smallest: bool) -> None:
    from hosts import insert

    def act(window: Window) -> None:
        window.wait_until_drawn()
        for place in [NEXT_PRESET] * scene.preset_number + scene.clicks:
            window.click(*place)
            time.sleep(0.6)
        if smallest:
            window.drag(CORNER, (600, 400))
        window.point(230, 24)
        time.sleep(5)
        # Of a few pictures, the brightest is in the middle of a sound.
        pictures = []
        for _ in range(8):
            time.sleep(0.2)
            pictures.append(window.picture())
        max(pictures, key=lambda picture: np.asarray(picture).sum()).save(path, optimize=True)

    audio = mixed(scene.recordings)
    audio += scene.noise_level * np.random.default_rng(1).standard_normal(audio.shape, np.float32)
    play_with_editor(insert(scene.bundle), scene.bundle, audio, act, scale)


def take_tune(path: Path, scale: int, smallest: bool) -> None:
    """Capture needs a transport, which DawDreamer has."""
    from hosts import Daw, bundle

    def capture(window: Window) -> None:
        window.click(130, 60)
        time.sleep(1)

    def edit(window: Window) -> None:
        window.point(230, 24)
        time.sleep(5)
        window.click(130, 400)
        time.sleep(0.6)
        window.press("Home", *["Right"] * 5, "Up", "Up")
        if smallest:
            window.drag(CORNER, (600, 400))
        window.point(230, 24)
        time.sleep(1)
        window.picture().save(path, optimize=True)

    daw = Daw(bundle(TUNE))
    in_editor(daw.plugin, TUNE, capture, scale)
    daw.render(melody())
    in_editor(daw.plugin, TUNE, edit, scale)


def melody() -> NDArray[np.float32]:
    """A synthetic singer who scoops, wavers and misses the notes."""
    rng, lines = np.random.default_rng(3), []
    for key, beats in [
        (57, 1),
        (60, 1),
        (64, 2),
        (62, 1),
        (60, 1),
        (60, 3),
        (57, 1),
        (59, 1),
        (64, 1),
        (62, 1),
        (57, 4),
    ]:
        t = np.arange(round(0.44 * beats * RATE)) / RATE
        vibrato = 0.35 * np.clip(2 * t - 0.6, 0, 1) * np.sin(2 * np.pi * 5.5 * t)
        keys = key + rng.uniform(-0.4, 0.4) - rng.uniform(0, 1.5) * np.exp(-t / 0.04) - 0.15 * t + vibrato
        phase = 2 * np.pi * np.cumsum(440 * 2 ** ((keys - 69) / 12)) / RATE
        level = np.clip(np.minimum(t, t[::-1] - 0.05) / 0.02, 0, 1)
        lines.append(0.2 * level * np.sum([np.sin(k * phase) / k for k in range(1, 15)], axis=0))
    return np.tile(np.concatenate(lines), (2, 1)).astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parents[2] / "docs/images")
    parser.add_argument("names", nargs="*", default=[*SCENES, "tune"])
    parser.add_argument("--scale", type=int, default=2)
    parser.add_argument("--smallest", action="store_true")
    args = parser.parse_intermixed_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    start_virtual_screen(args.scale)
    with tempfile.TemporaryDirectory() as no_presets:
        os.environ["XDG_DATA_HOME"] = no_presets
        for name in args.names:
            taker = take_tune if name == "tune" else partial(take, SCENES[name])
            taker(args.folder / f"{name}.png", args.scale, args.smallest)
            print("Wrote", args.folder / f"{name}.png", flush=True)


if __name__ == "__main__":
    main()
