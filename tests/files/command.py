"""The command, and ffmpeg and sox to check it by."""

import os
import struct
import subprocess
from pathlib import Path

import numpy as np

SIDELOBE = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target")) / "release/sidelobe"
COPY = "sidelobe vocode --carrier noise --bypass"
FFMPEG = "ffmpeg -nostdin -v error -y"
FRAMES = 24_001


def shell(line):
    env = os.environ | {"PATH": f"{SIDELOBE.parent}:{os.environ['PATH']}"}
    command = ["bash", "-o", "pipefail", "-c", line]
    return subprocess.run(command, env=env, stdin=subprocess.DEVNULL, capture_output=True, timeout=120)


def run(line):
    """Standard output, of a line that must succeed with no warning of ours."""
    done = shell(line)
    assert done.returncode == 0 and b"warning:" not in done.stderr, done.stderr
    return done.stdout


def refusal(line):
    """The message of a line that must fail, and leave every file as it was."""
    before = contents()
    done = shell(line)
    assert done.returncode == 1 and contents() == before, done.stderr
    return done.stderr.decode()


def contents():
    return {
        path: path.stat().st_size > 1 << 22 or path.read_bytes()
        for path in Path().rglob("*")
        if path.is_file()
    }


def samples(name):
    """Interleaved, as ffmpeg decodes them."""
    return np.frombuffer(run(f"{FFMPEG} -i '{name}' -f f32le -"), "<f4")


def facts(name):
    return (
        run(f"ffprobe -v error -of csv=p=0 -show_entries stream=codec_name,sample_rate,channels '{name}'")
        .decode()
        .strip()
    )


def source(channels=2, rate=48_000, frames=FRAMES):
    """Writes source.wav, with another tone in each channel, and returns its samples."""
    tones = 0.4 * np.sin(2 * np.pi / rate * np.outer(np.arange(frames), 1000 + 170 * np.arange(channels)))
    tones.astype("<f4").tofile("source.raw")
    run(f"{FFMPEG} -f f32le -ar {rate} -ac {channels} -i source.raw -c:a pcm_f32le source.wav")
    return tones.ravel()


def sweep(frames, loud_start=False):
    """Like `source`, with a rising tone in each channel, so that no two moments are alike."""
    time = np.arange(frames)[:, None] / 48_000
    tones = 0.4 * np.sin(2 * np.pi * time * ([300, 470] + 900 * time))
    if loud_start:
        # A variable bit rate then starts far above its mean.
        tones[: frames // 2] += np.random.default_rng(1).uniform(-0.2, 0.2, (frames // 2, 2))
    header = struct.pack("<HHIIHH", 3, 2, 48_000, 384_000, 8, 32)
    Path("source.wav").write_bytes(wav(chunk(b"fmt ", header), chunk(b"data", tones.astype("<f4").tobytes())))
    return tones.ravel()


def copied(name="in"):
    """Interleaved, as the command decodes them."""
    run(f"{COPY} '{name}' out.wav --bits float")
    return samples("out.wav")


def chunk(name, body, size=None, pad=b"\0"):
    return name + struct.pack("<I", len(body) if size is None else size) + body + pad * (len(body) % 2)


def wav(*chunks, size=None):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks), size, b"")
