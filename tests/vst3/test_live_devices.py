"""The standalone on ALSA's file devices. They are pipes here, so the test is the sound card's clock."""

import fcntl
import os
import select
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from editor import start_virtual_screen
from hosts import TARGET

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs ALSA")

LIVE = [TARGET / "release" / "sidelobe-live", "pitch", "--backend", "system"]
MIC_RATE, OUTPUT_RATE, CHANNELS, BLOCK = 48_000, 44_100, 6, 2048
DEVICES = """
pcm.none {{ type null }}
pcm.mic {{ type file; slave.pcm none; file "/dev/null"; infile "{0}/mic"; hint.description "Desk" }}
pcm.ear {{ type file; slave.pcm none; file "{0}/ear"; hint.description "Phones" }}
"""


@pytest.fixture
def environment(tmp_path):
    (tmp_path / "alsa.conf").write_text(DEVICES.format(tmp_path))
    for pipe in ["mic", "ear"]:
        os.mkfifo(tmp_path / pipe)
    return {**os.environ, "ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}


def plug_in(path):
    """Opened for both directions, a pipe does not wait for its other end."""
    pipe = os.open(path, os.O_RDWR | os.O_NONBLOCK)
    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 16)
    return pipe


def starts(live, words, mic, ear):
    """Keeps the pipes moving until it says `words`. ALSA cannot start a device that waits on one."""
    with ThreadPoolExecutor(1) as pool:
        said = pool.submit(any, (words in line for line in live.stderr))
        while not said.done():
            ready = select.select([mic, ear], [], [], 0)[0]
            if mic not in ready:
                os.write(mic, bytes(4 * CHANNELS * BLOCK))
            if ear in ready:
                os.read(ear, 1 << 16)
            time.sleep(0.05)
    while said.result() and live.poll() is None and select.select([mic], [], [], 0)[0]:
        time.sleep(0.005)
    return said.result()


def strongest_hz(mic, ear):
    """Plays a tone of 100 Hz times its number into each channel, in step with the output."""
    time_s = np.arange(11 * MIC_RATE)[:, None] / MIC_RATE
    tones = (0.2 * np.sin(2 * np.pi * 100 * np.arange(1, CHANNELS + 1) * time_s)).astype("<f4")
    heard, sent = b"", 0
    left = np.zeros(1)
    # The two devices' threads start at their own pace, so this waits for half a second of the whole tone.
    while np.std(left) < 0.135 and len(heard) < 80 * OUTPUT_RATE:
        while sent / MIC_RATE < len(heard) / 8 / OUTPUT_RATE:
            assert select.select([], [mic], [], 30)[1], "the mic is not read"
            os.write(mic, tones[sent : sent + BLOCK].tobytes())
            sent += BLOCK
            while select.select([mic], [], [], 0)[0]:
                time.sleep(0.005)
        assert select.select([ear], [], [], 30)[0], "nothing is played"
        heard += os.read(ear, 4096)
        end = len(heard) // 8 * 8
        if end >= 8 * OUTPUT_RATE:
            left = np.frombuffer(heard[end - 4 * OUTPUT_RATE : end], "<f4")[::2]
    spectrum = np.abs(np.fft.rfft(left * np.hanning(len(left)), OUTPUT_RATE))
    assert np.std(left) > 0.1
    return np.argmax(spectrum)


def test_it_plays_one_channel_of_many_at_another_rate_and_survives_being_unplugged(environment, tmp_path):
    start_virtual_screen()
    flags = f"--input desk --output phones --channel {CHANNELS} --rate {OUTPUT_RATE} --block {BLOCK}".split()
    mic, ear = plug_in(tmp_path / "mic"), plug_in(tmp_path / "ear")
    environment["DISPLAY"] = os.environ["DISPLAY"]
    with subprocess.Popen(
        ["timeout", "120", *LIVE, *flags], env=environment, stderr=subprocess.PIPE, text=True
    ) as live:
        try:
            assert starts(live, f"channel 6 of 6, {MIC_RATE} Hz", mic, ear)
            assert abs(strongest_hz(mic, ear) - 600) <= 1
            os.close(ear)
            assert any("The output Phones has stopped" in line for line in live.stderr)
            os.close(mic)
            time.sleep(0.3)
            mic, ear = plug_in(tmp_path / "mic"), plug_in(tmp_path / "ear")
            assert starts(live, "output: Phones", mic, ear)
            assert abs(strongest_hz(mic, ear) - 600) <= 1
            live.send_signal(signal.SIGINT)
            assert live.wait(10) == 0
        finally:
            live.terminate()


def test_a_channel_that_is_not_there_is_refused(environment, tmp_path):
    pipes = [plug_in(tmp_path / name) for name in ["mic", "ear"]]
    done = subprocess.run(
        [*LIVE, "--input", "desk", "--channel", "999"],
        env=environment,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1 and "cannot use channel 999 of Desk" in done.stderr
    for pipe in pipes:
        os.close(pipe)
