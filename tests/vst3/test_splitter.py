import numpy as np
from hosts import RATE, Daw, bundle, insert, lag, level_db, noise, stereo

NAME = "Sidelobe Splitter"
CENTRES = [21, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000]
TONES = 0.05 * np.sin(2 * np.pi * np.outer(CENTRES, np.arange(RATE)) / RATE)
MIDDLE = slice(RATE // 4, RATE // 2)


def test_is_an_equaliser_with_no_aux_output_connected():
    plugin = insert(NAME, gain_6_db=-48.0)
    wanted = TONES.sum(axis=0) - TONES[5] * (1 - 10 ** (-48 / 20))
    for channels in (1, 2, 1):
        output = plugin(np.tile(TONES.sum(axis=0), (channels, 1)).astype(np.float32), RATE)
        assert level_db((output[-1] - wanted)[MIDDLE]) < -100


def test_every_aux_output_has_its_octave_and_follows_its_gain():
    daw = Daw(bundle(NAME))
    daw.set("Gain 3", 0.5)
    outputs = daw.render(stereo(TONES.sum(axis=0)))[:, daw.plugin.get_latency_samples() :]
    wanted = TONES * np.where(np.arange(10) == 2, 10 ** (-12 / 20), 1)[:, None]
    for output, tone in zip(outputs, np.repeat([wanted.sum(axis=0), *wanted], 2, axis=0), strict=True):
        assert level_db(output[MIDDLE] - tone[MIDDLE]) < -100


def test_reported_latency_is_the_measured_one_on_main_and_aux():
    daw = Daw(bundle(NAME))
    outputs = daw.render(stereo(noise()))
    assert lag(outputs[0], noise()) == lag(outputs[-1], noise()) == daw.plugin.get_latency_samples() > 0


def test_state_round_trip():
    original = insert(NAME, layout="Third Octave", mute_27=True)
    wanted = original(stereo(noise()), RATE)
    restored = insert(NAME)
    restored.raw_state = original.raw_state
    assert level_db(wanted - noise()) > -35
    np.testing.assert_array_equal(restored(stereo(noise()), RATE), wanted)
