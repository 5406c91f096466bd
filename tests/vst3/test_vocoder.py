import numpy as np
import pytest
from hosts import (
    RATE,
    Daw,
    bundle,
    insert,
    lag,
    level_db,
    noise,
    off_pitch_db,
    saw,
    stereo,
    strongest_hz,
    vowel,
)

pytestmark = pytest.mark.parametrize("name", ["Sidelobe Vocoder", "Sidelobe Vocoder Live"])


def assert_talks(output, hertz):
    """The carrier's pitch, with the formant and the loudness of `vowel`."""
    assert off_pitch_db(output, hertz) < -15
    assert abs(strongest_hz(output) - 900) < 110
    assert abs(level_db(output) - level_db(vowel())) < 3


def test_sidechain_talks(name):
    output = Daw(bundle(name)).render(stereo(vowel()), np.stack([saw(220), saw(180)]))
    assert_talks(output[0, RATE // 2 :], 220)
    assert_talks(output[1, RATE // 2 :], 180)


def test_midi_plays_the_synth(name):
    daw = Daw(bundle(name))
    daw.plugin.add_midi_note(57, 127, 0.25, 1.0)
    output = daw.render(stereo(vowel(2)), stereo(np.zeros(2 * RATE)))[0]
    assert np.flatnonzero(output)[0] == RATE // 4 + daw.plugin.get_latency_samples()
    assert_talks(output[RATE // 2 : RATE], 220)
    assert not output[3 * RATE // 2 :].any()


def test_pedal_and_wheel_arrive(name, tmp_path):
    # At 100 ticks a beat: pedal down, B3 for 0.25 s, then the wheel fully down, to A3.
    track = bytes.fromhex("00b0407f 00903b7f 32803b00 00e00000 8200ff2f00")
    header = b"MThd" + bytes.fromhex("00000006 0000 0001 0064") + b"MTrk" + len(track).to_bytes(4, "big")
    (tmp_path / "song.mid").write_bytes(header + track)
    daw = Daw(bundle(name))
    daw.plugin.load_midi(str(tmp_path / "song.mid"), all_events=True)
    assert_talks(daw.render(stereo(vowel()), stereo(np.zeros(RATE)))[0, RATE // 2 :], 220)


def test_mono_then_stereo_on_one_instance(name):
    plugin = insert(name, carrier="Held Chord", chord="Single Note", chord_root="A3")
    for channels in (1, 2, 1, 2):
        output = plugin(np.tile(vowel(), (channels, 1)), RATE)
        assert output.shape == (channels, RATE)
        assert_talks(output[-1, RATE // 2 :], 220)


def test_state_round_trip(name):
    original = insert(name, carrier="Held Chord", chord="Minor 7", formant_st=4.0)
    wanted = original(stereo(vowel()), RATE)
    restored = insert(name)
    assert not restored(stereo(vowel()), RATE).any()
    restored.raw_state = original.raw_state
    assert level_db(wanted) > -25
    np.testing.assert_array_equal(restored(stereo(vowel()), RATE), wanted)


def test_reported_latency_is_the_measured_one(name):
    daw = Daw(bundle(name))
    daw.set("Depth", 0.0)
    output = daw.render(stereo(vowel()), stereo(noise()))
    assert lag(output[0], noise()) == daw.plugin.get_latency_samples() > 0
    np.testing.assert_array_equal(insert(name, mix=0)(stereo(noise()), RATE), stereo(noise()))
