import numpy as np
import pytest
from hosts import RATE, Daw, bundle, insert, lag, level_db, noise, stereo

NAME = "Sidelobe Splitter"
LIVE = "Sidelobe Splitter Live"
BRICK_WALL = 1.0
CENTRES = [21, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000]
TONES = 0.05 * np.sin(2 * np.pi * np.outer(CENTRES, np.arange(RATE)) / RATE)
MIDDLE = slice(RATE // 4, RATE // 2)


def test_is_an_equaliser_with_no_aux_output_connected():
    plugin = insert(NAME, faders="Bands", slope="Brick Wall", gain_6_db=-48.0)
    wanted = TONES.sum(axis=0) - TONES[5] * (1 - 10 ** (-48 / 20))
    for channels in (1, 2, 1):
        output = plugin(np.tile(TONES.sum(axis=0), (channels, 1)).astype(np.float32), RATE)
        assert level_db((output[-1] - wanted)[MIDDLE]) < -100


@pytest.mark.parametrize("name", [NAME, LIVE])
def test_a_new_instance_passes_through_its_faders(name):
    plugin = insert(name, layout="Third Octave", gain_14_db=6.0, gain_15_db=-12.0)
    for hertz, gain_db in ((794, 6), (1000, -12), (1259, 0)):
        tone = 0.1 * np.sin(2 * np.pi * hertz * np.arange(RATE) / RATE)
        output = plugin(stereo(tone), RATE)[0]
        assert level_db(output[MIDDLE]) - level_db(tone[MIDDLE]) == pytest.approx(gain_db, abs=0.5)


def test_every_aux_output_has_its_octave_and_follows_its_gain():
    daw = Daw(bundle(NAME))
    daw.set("Slope", BRICK_WALL)
    daw.set("Faders", 0.0)
    daw.set("Gain 3", 0.5)
    outputs = daw.render(stereo(TONES.sum(axis=0)))[:, daw.plugin.get_latency_samples() :]
    wanted = TONES * np.where(np.arange(10) == 2, 10 ** (-12 / 20), 1)[:, None]
    for output, tone in zip(outputs, np.repeat([wanted.sum(axis=0), *wanted], 2, axis=0), strict=True):
        assert level_db(output[MIDDLE] - tone[MIDDLE]) < -100


def test_reported_latency_is_the_measured_one_on_main_and_aux():
    daw = Daw(bundle(NAME))
    outputs = daw.render(stereo(noise()))
    assert lag(outputs[0], noise()) == lag(outputs[-1], noise()) == daw.plugin.get_latency_samples() > 0


def test_live_has_no_latency_and_its_aux_outputs_sum_to_an_all_pass():
    daw = Daw(bundle(LIVE))
    pulse = np.zeros(RATE, np.float32)
    pulse[100] = 1.0
    outputs = daw.render(stereo(pulse))
    assert daw.plugin.get_latency_samples() == 0 and np.flatnonzero(outputs[0])[0] == 100
    assert np.abs(20 * np.log10(np.abs(np.fft.rfft(outputs[2::2].sum(axis=0))))).max() < 0.01


@pytest.mark.parametrize("name", [NAME, LIVE])
def test_state_round_trip(name):
    original = insert(name, layout="Third Octave", slope="24 dB/oct", mute_27=True, invert_polarity_20=True)
    wanted = original(stereo(noise()), RATE)
    restored = insert(name)
    restored.raw_state = original.raw_state
    assert level_db(wanted - noise()) > -35
    np.testing.assert_array_equal(restored(stereo(noise()), RATE), wanted)
