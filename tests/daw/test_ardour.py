"""A real DAW, with no screen: `cargo xtask test --daw`."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).parent
BUNDLED = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parents[1] / "target")) / "bundled"
RATE = 48_000
# When the test source starts.
START_S = 0.5


def render_twice(effect, home):
    """The render of a new session, which must be that of the same session saved and opened again."""
    library = max(Path("/usr/lib").glob("ardour*"))
    name = effect if effect.startswith("Sidelobe") else f"Sidelobe {effect.title()}"
    bundle, config = home / f".vst3/{name}.vst3", home / ".config" / library.name
    shutil.copytree(BUNDLED / bundle.name, bundle)
    # Ardour ignores a scan unless it is newer than the plugin, and this one may have been built a moment ago.
    for path in bundle.rglob("*"):
        os.utime(path, (0, 0))
    (config / "scripts").mkdir(parents=True)
    for script in ["source.lua", "recorder.lua"]:
        shutil.copy(HERE / script, config / "scripts")
    env = {"HOME": str(home), "PATH": os.environ["PATH"], "LD_LIBRARY_PATH": str(library)}
    subprocess.run([library / "ardour-vst3-scanner", "-f", bundle], env=env, check=True, timeout=60)
    renders = []
    for step in ["build", "reopen"]:
        command = [f"{library.name}-lua", HERE / "session.lua", effect, step, home]
        done = subprocess.run(
            command, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 0 and "rendered" in done.stdout, done.stdout + done.stderr
        renders.append(np.fromfile(home / f"{step}.raw", "<f4").reshape(2, -1))
    if "Tune" in name:
        # Ardour runs a plugin before the song starts, so the pitch tracker's frames lie anywhere in it.
        built, reopened = (levels_db(it[0]) for it in renders)
        assert np.argmax(built) == np.argmax(reopened) and built.max() == pytest.approx(
            reopened.max(), abs=0.1
        )
    else:
        np.testing.assert_allclose(*renders, atol=1e-6)
    return renders[0]


def levels_db(audio):
    """In each hertz, while the source sounds."""
    middle = audio[round((START_S + 0.25) * RATE) :][: RATE // 2]
    return 20 * np.log10(np.abs(np.fft.rfft(middle * np.hanning(len(middle)), RATE)) / (RATE / 8) + 1e-9)


@pytest.mark.parametrize("name", sorted(bundle.stem for bundle in BUNDLED.glob("*.vst3")))
def test_each_bundle_plays_and_keeps_its_setting(name, tmp_path):
    levels = levels_db(render_twice(name, tmp_path)[0])
    if "Vocoder" in name:
        # It has no carrier.
        assert levels.max() < -100
    else:
        # The harmonic nearest to the formant, which Tune takes to C's.
        assert np.argmax(levels) == pytest.approx(916 if "Tune" in name else 910, abs=1)
        assert levels.max() == pytest.approx(20 * np.log10(0.05) - 6, abs=1)


def test_vocoder_with_a_sidechain(tmp_path):
    left = render_twice("vocoder", tmp_path)[0]
    levels = levels_db(left)
    # The synth's harmonic nearest to the voice's formant, 900 Hz, raised by six semitones.
    assert np.argmax(levels) in (1210, 1320) and levels[130] < levels[110] - 20
    assert not left[: round(START_S * RATE) - 1024].any()


def test_splitter_with_its_outputs(tmp_path):
    low, high = map(levels_db, render_twice("splitter", tmp_path))
    # At 48 dB an octave, each of the two tones is 1.7 dB down in its band.
    assert low[110] == pytest.approx(20 * np.log10(5 / 110) - 1.7, abs=0.2) and low[880] < -100
    assert high[880] == pytest.approx(20 * np.log10(5 / 880) - 1.7 - 12, abs=0.2) and high[110] < -100
