"""Many inputs at once, and the flags that scripts bring from Rubber Band."""

import os
import pty
import subprocess
from pathlib import Path

import pytest
from command import FFMPEG, SIDELOBE, contents, refusal, run, shell, source


def names(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file())


def test_a_bad_file_is_named_and_the_others_are_finished():
    source(frames=3000)
    run(f"mkdir in; cp source.wav in/a.wav; echo no >in/b.wav; {FFMPEG} -i source.wav in/c.flac in/d.e.m4a")
    done = shell("sidelobe pitch in/* in/a.wav missing.wav --out-dir new/out --semitones 2")
    assert done.returncode == 1
    assert all(part in done.stderr for part in [b"in/b.wav", b"missing.wav", b"2 of 5 files failed"])
    assert names("new/out") == ["a.wav", "c.flac", "d.e.wav"]
    run("sidelobe pitch in/c.flac alone.flac --semitones 2 && cmp alone.flac new/out/c.flac")


def test_layers_get_a_folder_for_each_input():
    source(frames=3000)
    run("cp source.wav ...wav; sidelobe layers source.wav ...wav --out-dir out --mix-to mix.flac")
    files = ["mix.flac", "noise.wav", "sines.wav", "transients.wav"]
    assert names("out") == [f"{folder}/{file}" for folder in ["...wav", "source"] for file in files]


def test_no_two_inputs_share_an_output_and_no_input_is_replaced():
    source(frames=3000)
    run("mkdir a b; cp source.wav a/x.wav; sox source.wav b/x.wav reverse; cp source.wav b/y.wav")
    done = shell("sidelobe stretch a/x.wav b/*.wav --out-dir out --ratio 2")
    assert done.returncode == 1 and b"a/x.wav and b/x.wav would both be written" in done.stderr
    run("sidelobe stretch a/x.wav alone.wav --ratio 2 && cmp alone.wav out/x.wav && test -e out/y.wav")
    assert refusal("sidelobe stretch a/x.wav b/x.wav --out-dir b --ratio 2").count("also an input") == 2
    run(f"{FFMPEG} -i source.wav a/x.mp3")
    assert b"a/x.wav and a/x.mp3" in shell("sidelobe stretch a/* --out-dir out --ratio 2").stderr
    assert "give --out-dir" in refusal("sidelobe stretch a/x.wav b/x.wav b/y.wav --ratio 2")


def test_no_clobber_keeps_what_exists():
    source(frames=3000)
    run("cp source.wav other.wav; mkdir out; echo kept >out/source.wav")
    assert "--no-clobber" in refusal("sidelobe pitch source.wav other.wav --semitones 1 --no-clobber")
    assert shell("sidelobe pitch *.wav --out-dir out --semitones 1 --no-clobber").returncode == 1
    assert Path("out/source.wav").read_text() == "kept\n" and names("out") == ["other.wav", "source.wav"]


@pytest.mark.parametrize("is_quiet", [False, True])
def test_a_batch_has_one_line_of_progress_unless_it_is_quiet(is_quiet):
    source(frames=3000)
    run("cp source.wav other.wav")
    line = [SIDELOBE, "pitch", "source.wav", "other.wav", "--out-dir", "out", "-p3", *["-q"] * is_quiet]
    ours, theirs = pty.openpty()
    subprocess.run(line, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    os.write(theirs, b".")
    shown = os.read(ours, 4096)
    assert shown == b"." if is_quiet else b"2 to go" in shown and b".wav" not in shown


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("-t 2 -3", "stretch --ratio 2"),
        ("-2 -T0.5 -q", "stretch --ratio 2"),
        ("--tempo 2 --fine --quiet", "stretch --ratio 0.5"),
        ("-T 120:60 -p -3 -F", "stretch --ratio 2 --semitones -3 --preserve-formants"),
        ("-D 0.25 -f 2 --pitch -2", "stretch --duration 0.25 --semitones 10"),
        ("--time 2 -M times --fast", "stretch --ratio 2 --timemap times"),
        ("--frequency 2 --freqmap factors", "pitch --semitones 12 --pitchmap steps"),
    ],
)
def test_rubber_bands_flags_mean_what_they_do_there(theirs, ours):
    source(frames=6000)
    run("echo 3000 4000 >times; echo 3000 0.5 >factors; echo 3000 -12 >steps")
    run(f"sidelobe stretch {theirs} source.wav a.wav && sidelobe {ours} source.wav b.wav && cmp a.wav b.wav")


@pytest.mark.parametrize(
    ("flag", "tip"), [("-c 3", "--sharpness"), ("--realtime", "--mode live"), ("--formant", "-F")]
)
def test_its_other_flags_get_a_tip(flag, tip):
    done = shell(f"sidelobe stretch -t 2 {flag} in.wav out.wav")
    assert done.returncode == 2 and f"use {tip}" in done.stderr.decode() and not contents()
