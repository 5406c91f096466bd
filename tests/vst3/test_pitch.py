import numpy as np
import pytest
from hosts import RATE, Daw, bundle, insert, lag, level_db, noise, off_pitch_db, saw, stereo, vowel

pytestmark = pytest.mark.parametrize("name", ["Sidelobe Pitch", "Sidelobe Pitch Live", "Sidelobe Voice Live"])


def test_shifts_mono_then_stereo_on_one_instance(name):
    plugin = insert(name, pitch_st=12.0)
    for channels in (1, 2, 1):
        output = plugin(np.tile(vowel(), (channels, 1)), RATE)[-1, RATE // 4 : -RATE // 4]
        assert off_pitch_db(output, 260) < -35
        assert abs(level_db(output) - level_db(vowel())) < 0.5


def test_is_a_wire_at_no_shift(name):
    # The voice engine's windows sum to one within rounding.
    tolerance = 1e-6 if "Voice" in name else 0
    np.testing.assert_allclose(insert(name)(stereo(noise()), RATE), stereo(noise()), rtol=tolerance)


def test_state_round_trip(name):
    original = insert(name, pitch_st=-3.0, keep_formants=True, harmony_2=True)
    wanted = original(stereo(vowel()), RATE)
    restored = insert(name)
    restored.raw_state = original.raw_state
    assert level_db(wanted - vowel()) > -25
    np.testing.assert_array_equal(restored(stereo(vowel()), RATE), wanted)


def test_reported_latency_is_the_measured_one(name):
    daw = Daw(bundle(name))
    # Voice Live comes later than it reports while it shifts, as its manual says.
    if "Voice" not in name:
        daw.set("Formant", 0.55)
    output = daw.render(stereo(noise()))
    assert lag(output[0], noise()) == daw.plugin.get_latency_samples() > 0


def test_the_harmony_follows_the_sidechain_and_a_script_without_one_still_runs(name):
    chord = sum(saw(hertz) for hertz in (87.3, 130.8, 174.6, 220.0)) / 2
    daw = Daw(bundle(name))
    for control, position in [("Follow Backing", 1), ("Harmony 1", 1), ("Lead Level", 0)]:
        daw.set(control, position)
    # A third above C is F in an F chord, and E with no chord.
    for buses, semitones in [
        ([stereo(vowel()), stereo(chord)], 5),
        ([stereo(vowel())], 4),
        ([vowel()[None]], 4),
    ]:
        output = daw.render(*buses)
        assert off_pitch_db(output[0, RATE // 2 :], 130 * 2 ** (semitones / 12)) < -20
