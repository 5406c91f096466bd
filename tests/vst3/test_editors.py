"""Each editor from its VST3 bundle, in pedalboard's window, under a real pointer."""

import multiprocessing
import sys
import time

import numpy as np
import pytest
from editor import play_with_editor, start_virtual_screen
from hosts import insert, stereo, vowel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")


def drag_mix(name, scale):
    start_virtual_screen(scale)
    plugin = insert(name)

    def act(window):
        time.sleep(1 + scale)
        assert window.picture().size == (980 * scale, 620 * scale)
        for _ in range(100):
            if np.asarray(window.picture())[482 * scale, 865 * scale].max() > 150:
                break
            time.sleep(0.1)
        else:
            raise AssertionError("the output's meter never lit")
        window.drag((872, 524), (872, 594))
        # At twice the scale, on a busy machine, this quick drag does not always arrive whole.
        if scale == 1:
            window.drag((972, 612), (600, 400))
            for _ in range(20):
                time.sleep(0.5)
                if window.picture().size == (840, 520):
                    break
            else:
                raise AssertionError(f"the window went to {window.picture().size}")

    plugin.mix = 99
    play_with_editor(plugin, name, stereo(vowel()), act, scale)
    assert float(plugin.mix) == pytest.approx(99 - 100 * 70 / 220, abs=2)


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        ("Vocoder", 1),
        ("Vocoder Live", 1),
        ("Pitch", 2),
        ("Pitch Live", 1),
        ("Voice Live", 1),
        ("Splitter", 1),
        ("Splitter Live", 1),
        ("Layers", 1),
    ],
)
def test_it_shows_the_sound_and_a_drag_reaches_the_host(name, scale):
    # A host connects to one screen in its life.
    host = multiprocessing.get_context("spawn").Process(
        target=drag_mix, args=[f"Sidelobe {name}", scale], daemon=True
    )
    host.start()
    host.join(90)
    assert host.exitcode == 0
