import numpy as np
from hosts import RATE, Daw, bundle, insert, lag, level_db, noise, saw, stereo

NAME = "Sidelobe Layers"
MIDDLE = slice(RATE // 4, 3 * RATE // 4)


def test_takes_hiss_out_with_no_aux_output_connected():
    plugin, hiss = insert(NAME, noise_mute=True), 0.1 * noise()
    for channels in (1, 2, 1):
        output = plugin(np.tile(saw(440) + hiss, (channels, 1)), RATE)
        assert level_db((output[-1] - saw(440))[MIDDLE]) < level_db(hiss) - 8


def test_aux_outputs_sum_to_the_main_one_at_the_reported_latency():
    daw, mix = Daw(bundle(NAME)), saw(440) + noise()
    outputs = daw.render(stereo(mix))
    assert outputs.shape[0] == 8 and lag(outputs[6], noise()) == daw.plugin.get_latency_samples()
    assert level_db(outputs[2::2].sum(axis=0) - outputs[0]) < -120 and level_db(outputs[2]) > -25


def test_state_round_trip():
    original = insert(NAME, noise_gain_db=-12.0, strictness=20.0)
    wanted = original(stereo(noise()), RATE)
    restored = insert(NAME)
    restored.raw_state = original.raw_state
    assert level_db(wanted) < level_db(noise()) - 3
    np.testing.assert_array_equal(restored(stereo(noise()), RATE), wanted)
