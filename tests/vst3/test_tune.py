"""Tune's whole job from its VST3 bundle, in DawDreamer, which has a transport."""

import multiprocessing
import sys

import numpy as np
import pytest
from editor import PATIENCE_S, in_editor, start_virtual_screen, wait_for
from hosts import RATE, Daw, bundle, off_pitch_db, stereo, tone

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")

NAME = "Sidelobe Tune"
CAPTURE, NOTE = (130, 60), (130, 254)
# The roll's left edge, where its focus shows.
RING = (4, 200, 14, 300)


def hertz(key):
    return 440 * 2 ** ((key - 69) / 12)


def capture_edit_and_reopen(state):
    start_virtual_screen()
    notes = [tone(hertz(key), lambda f: 1 / f, 0.42) for key in (57.3, 59.8, 62.7)]
    song = stereo(
        np.concatenate([np.pad(note, (0, round(0.08 * RATE))) for note in notes] + [np.zeros(RATE // 2)])
    )
    daw = Daw(bundle(NAME))

    def is_lit(window, place):
        return max(window.picture().getpixel(place)) > 150

    def has_an_edit(window):
        red, _, blue = np.asarray(window.picture().convert("RGB"), int)[100:400].T
        return (red - blue > 40).any()

    def capture(window):
        window.click(*CAPTURE)
        wait_for(lambda: is_lit(window, CAPTURE), "Capture did not light")

    def edit(window):
        wait_for(lambda: not is_lit(window, CAPTURE), "the capture did not end")
        before = window.picture().crop(RING)
        window.click(*NOTE)
        wait_for(lambda: window.picture().crop(RING) != before, "the roll did not take the keys")
        window.press("ctrl+a", "Up")
        wait_for(lambda: has_an_edit(window), "the notes did not move")

    in_editor(daw.plugin, NAME, capture)
    daw.render(song)
    in_editor(daw.plugin, NAME, edit)
    daw.plugin.save_state(state)
    reopened = Daw(bundle(NAME))
    reopened.plugin.load_state(state)
    output = reopened.render(song)[0, 4736:]
    for index, key in enumerate((58, 61, 64)):
        assert off_pitch_db(output[index * RATE // 2 :][RATE // 10 : RATE // 3], hertz(key)) < -20, key


def test_a_take_is_captured_edited_saved_and_rendered(tmp_path):
    host = multiprocessing.get_context("spawn").Process(
        target=capture_edit_and_reopen, args=[str(tmp_path / "state")]
    )
    host.start()
    host.join(3 * PATIENCE_S)
    host.kill()
    assert host.exitcode == 0
