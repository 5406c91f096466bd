"""The two faults of the unguarded wrapper, and the guard's cure, which every bundle's own tests repeat.
 A crash must not take pytest with it, so
the hosts run in child processes. If a bare case stops failing, the framework has been mended."""

import platform
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hosts import TARGET, Daw, noise, stereo

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the probes are bundled for Linux")

PLAY = """
import sys, numpy as np, pedalboard
plugin = pedalboard.load_plugin(sys.argv[1], plugin_name=sys.argv[3])
print("loaded", flush=True)
for channels in sys.argv[2]:
    print(plugin(np.ones((int(channels), 4800), np.float32), 48000).mean(), flush=True)
"""


def probe(kind, folder):
    contents = folder / "Probe.vst3" / "Contents" / f"{platform.machine()}-linux"
    contents.mkdir(parents=True)
    shutil.copy(TARGET / "release" / "examples" / f"libprobe_{kind}.so", contents / "Probe.so")
    return str(folder / "Probe.vst3")


def play(kind, folder, channel_counts, name="Outputs"):
    """The exit code, and the gain of each run. The probe's gain is one half."""
    command = [sys.executable, "-c", PLAY, probe(kind, folder), channel_counts, name]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.returncode, [float(word) for word in done.stdout.split("loaded")[-1].split()]


def test_bare_wrapper_crashes_on_an_inactive_bus(tmp_path):
    assert play("bare", tmp_path, "121", "Sidechain")[0] < 0


def test_bare_wrapper_passes_audio_dry_without_its_aux_outputs(tmp_path):
    assert play("bare", tmp_path, "2") == (0, [1.0])


def test_guard_runs_without_aux_buses(tmp_path):
    assert play("guarded", tmp_path, "12122") == (0, [0.5] * 5)


def test_guard_passes_the_sidechain_and_every_aux_output(tmp_path):
    main, side = stereo(noise(seed=1)), np.stack([noise(seed=2), noise(seed=3)])
    output = Daw(probe("guarded", tmp_path)).render(main, side)
    np.testing.assert_array_equal(output, np.tile(0.5 * main + side, (3, 1)))
