"""SDIF, as Csound's converter reads it."""

from pathlib import Path

import numpy as np
from command import refusal, run, source


def tracks(data):
    """Each partial's amplitudes and frequencies in an adsyn file, as rows of milliseconds and value."""
    words = np.frombuffer(data, "=i2")[1:]
    starts = [0, *(np.flatnonzero((words[:-1] == 32_767) & (words[1:] < 0)) + 1)]
    lists = [part[1:-1].reshape(-1, 2) for part in np.split(words, starts[1:])]
    return list(zip(lists[::2], lists[1::2], strict=True))


def test_csound_reads_more_partials_than_it_has_indices():
    # 40 notes of 30 harmonics, with a rest after each.
    time = np.arange(4000) / 16_000
    notes = [sum(np.sin(2 * np.pi * k * (200 + note) * time) for k in range(1, 31)) for note in range(40)]
    np.concatenate([np.pad(0.01 * np.hanning(4000) * note, (0, 2400)) for note in notes]).astype(
        "<f4"
    ).tofile("in")
    run("sox -t f32 -r 16k in in.wav && sidelobe model in.wav out.json --sdif out.sdif")
    assert Path("out.json").read_text().count("]],[[") > 1024
    run("sdif2ad out.sdif out.ads")
    partials = tracks(Path("out.ads").read_bytes())
    assert 30 <= len(partials) <= 1024

    def sounding(ms):
        levels = [(np.interp(ms, *amplitudes.T), np.interp(ms, *hertz.T)) for amplitudes, hertz in partials]
        return sorted(hertz for level, hertz in levels if level > 100)

    np.testing.assert_allclose(sounding(39 * 400 + 125), 239 * np.arange(1, 31), atol=3)
    assert sounding(38 * 400 + 325) == []


def test_running_out_of_memory_is_an_error_that_leaves_nothing():
    run("sox -n -r 48000 -b 16 long.wav synth 600 sine 440 vol 0.1")
    assert "not enough free memory" in refusal("ulimit -v 250000; sidelobe model long.wav long.json")
    source()
    run("sidelobe model source.wav short.json")
    run('sed -i \'s/"frames":[0-9]*/"frames":100000000/\' short.json')
    assert "not enough free memory" in refusal("ulimit -v 250000; sidelobe resynth short.json out.wav")
