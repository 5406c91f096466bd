"""Each editor from its VST3 bundle, in pedalboard's window, under a real pointer."""

import multiprocessing
import re
import subprocess
import sys
import time

import numpy as np
import pytest
from editor import PATIENCE_S, Window, play_with_editor, start_virtual_screen, wait_for
from hosts import insert, stereo, vowel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")


def drag_mix(name, scale):
    start_virtual_screen(scale)
    plugin = insert(name)

    def act(window):
        wait_for(lambda: window.picture().size == (980 * scale, 620 * scale), "the window has another size")
        window.wait_until_drawn()
        meter = (482 * scale, 865 * scale)
        wait_for(lambda: np.asarray(window.picture())[meter].max() > 150, "the output's meter never lit")
        window.drag((872, 524), (872, 594))
        wait_for(lambda: float(plugin.mix) == dragged, "the drag did not reach the host whole")
        window.drag((972, 612), (600, 400))
        # The editor's own window can shrink for a moment without the host's hearing of it.
        both, least = (Window("Pedalboard", scale), window), (840 * scale, 520 * scale)
        wait_for(lambda: all(it.picture().size == least for it in both), "the windows did not shrink")

    plugin.mix = 99
    dragged = pytest.approx(99 - 100 * 70 / 220, abs=2)
    play_with_editor(plugin, name, stereo(vowel()), act, scale)
    assert float(plugin.mix) == dragged


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        ("Vocoder", 1),
        ("Vocoder Live", 1),
        ("Pitch", 2),
        ("Pitch Live", 1),
        ("Voice Live", 1),
        ("Tune", 1),
        ("Guitar Live", 1),
        ("Splitter", 1),
        ("Splitter Live", 1),
        ("Layers", 1),
        ("Denoise", 1),
    ],
)
def test_it_shows_the_sound_and_a_drag_reaches_the_host(name, scale):
    in_a_new_host(drag_mix, f"Sidelobe {name}", scale)


def test_the_space_bar_goes_to_the_host_unless_text_is_being_typed(tmp_path):
    in_a_new_host(press_space, tmp_path / "heard")


def press_space(log):
    # By default, openbox gives the host the focus after each click, and the next key can be lost.
    config = log.with_suffix(".xml")
    config.write_text("<openbox_config><mouse/></openbox_config>")
    start_virtual_screen(openbox_config=config)

    def act(window):
        window.wait_until_drawn()
        tree = subprocess.check_output(["xwininfo", "-tree", "-id", window.id], text=True)
        parent = re.search(r"Parent window id: (\S+)", tree)[1]
        xev = ["stdbuf", "-oL", "xev", "-id", parent, "-event", "keyboard"]
        with log.open("w") as out, subprocess.Popen(xev, stdout=out) as listener:

            def spaces_after_a_press():
                window.press("space")
                time.sleep(0.5)
                return len(re.findall(r"KeyPress.*synthetic YES.*\n.*\n.*space", log.read_text()))

            try:
                window.click(872, 524)
                wait_for(window.has_focus, "a click did not give the editor the focus")
                wait_for(spaces_after_a_press, "the host never heard the space bar")
                window.click(872, 524, button=3)
                window.press("4", "2")
                wait_for(lambda: spaces_after_a_press() == spaces_after_a_press())
                window.press("Return")
                wait_for(lambda: float(plugin.mix) == 42, "the typed value never arrived")
            finally:
                listener.terminate()

    plugin = insert("Sidelobe Layers")
    play_with_editor(plugin, "Sidelobe Layers", stereo(vowel()), act)


def in_a_new_host(work, *arguments):
    """A host connects to one screen in its life."""
    host = multiprocessing.get_context("spawn").Process(target=work, args=arguments, daemon=True)
    host.start()
    host.join(3 * PATIENCE_S)
    assert host.exitcode == 0
