"""The standalone under jackd's dummy driver, with audio and MIDI going in."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from editor import Window, start_helper, start_virtual_screen, wait_for, xdotool
from hosts import TARGET, level_db, spectrum, vowel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")

# Not 48 kHz, which the wrapper would assume.
RATE = 44_100
LIVE = TARGET / "release" / "sidelobe-live"


@pytest.fixture(scope="module")
def rig():
    """A JACK client that is a mic, a keyboard and a recorder."""
    name = f"sidelobe-test-{os.getpid()}"
    os.environ.update(JACK_DEFAULT_SERVER=name, JACK_NO_AUDIO_RESERVATION="1")
    start_virtual_screen()
    start_helper("jackd", "--no-realtime", "--sync", "-n", name, "-d", "dummy", "-r", str(RATE), "-p", "2048")
    subprocess.run(["jack_wait", "--wait", "--timeout", "20"], capture_output=True, check=True)
    import jack

    client, voice, notes, heard = jack.Client("rig", no_start_server=True), vowel(), [], []
    mic, keys, ear = (
        client.outports.register("mic"),
        client.midi_outports.register("keys"),
        client.inports.register("ear"),
    )

    @client.set_process_callback
    def play(frames):
        mic.get_array()[:] = np.take(
            voice, range(len(heard) * frames, (len(heard) + 1) * frames), mode="wrap"
        )
        keys.clear_buffer()
        while notes:
            keys.write_midi_event(0, notes.pop(0))
        heard.append(ear.get_array().copy())

    def listen():
        start = len(heard)
        wait_for(lambda: len(heard) >= start + 30)
        return np.concatenate(heard[start + 14 : start + 30])

    with client:
        yield client, notes, listen


def linked(client, port):
    """The names of a port's partners. JACK can list one that it does not know yet, or any more."""
    import jack

    try:
        return [partner.name for partner in client.get_all_connections(port)]
    except jack.JackError:
        return []


def partial_hz(audio, low, high):
    hertz, power = spectrum(audio)
    hertz *= RATE / 48_000
    return hertz[np.argmax(power * (hertz > low) * (hertz < high))]


@pytest.mark.parametrize("effect", ["vocoder", "pitch"])
def test_it_plays_the_mic_and_the_keyboard_and_ends_on_ctrl_c(rig, effect):
    (client, notes, listen), name = rig, f"sidelobe_{effect}_live"
    with subprocess.Popen([LIVE, effect, "--input", "mic", "--midi", "rig:keys"]) as live:
        try:
            window = Window(f"Sidelobe {effect.title()} Live", 1)
            wait_for(lambda: len(linked(client, "rig:keys")) == 1)
            assert client.get_all_connections("system:playback_2")[0].name == f"{name}:output_2"
            client.connect(f"{name}:output_1", "rig:ear")
            if effect == "vocoder":
                assert level_db(listen()) < -100
                notes.append([0x90, 69, 100])
                assert partial_hz(listen(), 300, 600) == pytest.approx(440, abs=3)
                notes.append([0x80, 69, 0])
                assert level_db(listen()) < -60
            else:
                # The vowel's 130 Hz, slowed by the lower rate, and then the last preset's eight semitones.
                sung = 130 * RATE / 48_000
                assert partial_hz(listen(), 100, 200) == pytest.approx(sung, abs=1.5)
                window.wait_until_drawn()
                window.click(304, 24)
                shifted = pytest.approx(sung * 2 ** (8 / 12), abs=1.5)
                wait_for(lambda: partial_hz(listen(), 100, 200) == shifted, "the preset was not heard")
            live.send_signal(signal.SIGINT)
            assert live.wait(10) == 0
        finally:
            live.kill()
    wait_for(lambda: not client.get_ports(name))


def test_a_wrong_port_is_refused_with_the_right_ones(rig):
    done = subprocess.run([LIVE, "pitch", "--input", "nothing"], capture_output=True, text=True, timeout=20)
    assert done.returncode == 1 and "no input called 'nothing'" in done.stderr and "rig:mic" in done.stderr


def test_it_starts_muted_and_remembers_the_effect_its_inputs_and_its_sound(rig, tmp_path):
    client, _, listen = rig
    saved = tmp_path / "sidelobe/live.json"
    sung = 130 * RATE / 48_000

    @contextlib.contextmanager
    def started(*flags):
        with subprocess.Popen([LIVE, *flags], env={**os.environ, "XDG_CONFIG_HOME": tmp_path}) as live:
            try:
                window = Window("Sidelobe Live", 1)
                window.wait_until_drawn()
                yield window
            finally:
                live.kill()
        wait_for(lambda: not client.get_ports("sidelobe_"))

    def hear(name):
        wait_for(lambda: f"{name}:input_1" in linked(client, "rig:mic"))
        client.connect(f"{name}:output_1", "rig:ear")

    with started("--input", "rig:mic") as window:
        hear("sidelobe_vocoder_live")
        menu = (100, 515, 225, 625)
        closed = window.picture().crop(menu)
        window.click(160, 642)
        wait_for(lambda: window.picture().crop(menu) != closed)
        window.click(160, 557)
        hear("sidelobe_pitch_live")
        assert level_db(listen()) < -100
        window.click(50, 642)
        wait_for(lambda: level_db(listen()) > -40, "it stayed muted")
        window.click(304, 24)
        wait_for(lambda: "pitch = 8.0" in saved.read_text(), "the sound was not saved")
    with started():
        hear("sidelobe_pitch_live")
        assert partial_hz(listen(), 100, 200) == pytest.approx(sung * 2 ** (8 / 12), abs=1.5)


def test_a_second_input_is_the_vocoders_carrier(rig):
    client, _, listen = rig
    with subprocess.Popen([LIVE, "vocoder", "--input", "rig:mic", "--second-channel", "1"]) as live:
        try:
            wait_for(lambda: len(linked(client, "rig:mic")) == 2)
            client.connect("sidelobe_vocoder_live:output_1", "rig:ear")
            wait_for(lambda: level_db(listen()) > -40, "with no key down, it stayed silent")
        finally:
            live.kill()
    wait_for(lambda: not client.get_ports("sidelobe_"))


def test_a_saved_rig_of_this_release_opens_whole_and_a_damaged_one_is_kept(rig, tmp_path):
    saved = tmp_path / "sidelobe/live.json"
    saved.parent.mkdir()
    released = (Path(__file__).parents[1] / "fixtures/live-1.json").read_text()
    for text, words in [(released, "second input: system:capture_1"), ("{", "Nothing is remembered")]:
        saved.write_text(text)
        environment = {**os.environ, "XDG_CONFIG_HOME": tmp_path}
        with subprocess.Popen([LIVE], env=environment, stderr=subprocess.PIPE, text=True) as live:
            try:
                assert any(words in line for line in live.stderr)
                Window("Sidelobe Live", 1).wait_until_drawn()
                xdotool("key", "alt+F4")
                assert live.wait(60) == 0
            finally:
                live.kill()
        now = saved.read_text()
        assert now == "{" if text == "{" else "pitch = -2.0" in now and '"effect": "guitar"' in now


def test_it_takes_the_chosen_channel_and_outlives_the_server(rig):
    name = f"sidelobe-brief-{os.getpid()}"
    jackd = ["jackd", "--no-realtime", "-n", name, "-d", "dummy", "-p", "2048", "--capture", "4"]
    environment = {**os.environ, "JACK_DEFAULT_SERVER": name}

    @contextlib.contextmanager
    def server():
        with subprocess.Popen(jackd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                subprocess.run(
                    ["jack_wait", "-w", "-t", "20"], env=environment, capture_output=True, check=True
                )
                yield
            finally:
                process.terminate()

    def says(words):
        return any(words in line for line in live.stderr)

    with server():
        command = ["timeout", "300", LIVE, "voice", "--channel", "3"]
        live = subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)
        assert says("input: system:capture_3")
    with live:
        try:
            for _ in range(3):
                assert says("The JACK server has stopped")
                with server():
                    assert says("input: system:capture_3")
        finally:
            live.terminate()
