"""Slips that would lose work, and tags and tracks that a plain reading gets wrong."""

import fcntl
import os
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from command import COPY, FFMPEG, chunk, copied, refusal, run, samples, shell, source, wav
from test_metadata import DATA, FORMAT, tags_of


def warning(line):
    done = shell(line)
    assert done.returncode == 0, done.stderr
    return done.stderr.decode()


@pytest.mark.parametrize(
    ("name", "flags"), [("b.wav", ""), ("b.mp3", ""), ("b.m4a", ""), ("b.wv", ""), ("b.json", "-f flac")]
)
def test_a_model_never_replaces_a_recording(name, flags):
    source()
    run(f"{FFMPEG} -i source.wav {flags} {name}")
    assert "is an audio file" in refusal(f"sidelobe model source.wav {name}")
    assert "is an audio file" in refusal(f"sidelobe model source.wav a.json --sdif {name}")


def test_a_model_and_a_picture_replace_their_own_kind():
    source()
    for _ in range(2):
        run("sidelobe model source.wav a.json --sdif a.sdif && sidelobe analyze f0 source.wav --plot a.png")


@pytest.mark.parametrize("kind", ["f0", "peaks", "envelope", "partials"])
def test_the_picture_is_drawn_though_the_tables_reader_leaves(kind):
    source()
    run(f"sidelobe analyze {kind} source.wav --plot p.png | (exec <&-; true)")
    assert Path("p.png").stat().st_size > 5000


def test_join_notices_bands_that_are_missing_short_or_there_twice():
    wanted = source()
    run("sidelobe split source.wav b --edges 500,1100")
    low, middle, high = sorted(Path("b").iterdir())
    run(f"{FFMPEG} -i {middle} -sample_fmt s32 {middle.with_suffix('.flac')}")
    assert "both band 2" in refusal("sidelobe join b out.wav")
    middle.unlink()
    run("sidelobe join b out.wav")
    np.testing.assert_allclose(samples("out.wav"), wanted, atol=1e-4)

    run(f"{FFMPEG} -i {low} -t 0.25 -c:a pcm_f32le short.wav && mv short.wav {low}")
    assert f"{low.name} is 0.250 s too short" in warning("sidelobe join b out.wav")
    shutil.move(high, "b/band-03-above-2000Hz.wav")
    assert "different splits" in refusal("sidelobe join b out.wav")
    for path in (low, Path("b/band-03-above-2000Hz.wav")):
        path.unlink()
    message = warning("sidelobe join b out.wav")
    assert "band 1 is missing" in message and "above 1100 Hz are missing" in message


def test_two_splits_do_not_share_a_folder_and_a_failure_leaves_none():
    source()
    Path("busy").mkdir()
    folder = os.open("busy", os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    assert "another split" in refusal("sidelobe split source.wav busy")
    os.close(folder)
    assert "- is a pipe" in refusal("sidelobe split source.wav -")
    for job in ("split source.wav new/b", "layers source.wav new/b", "pitch source.wav -p 1 --out-dir new/b"):
        refusal(f"ulimit -f 8; sidelobe {job}")
        assert not Path("new").exists()


def id3(*frames):
    body = b"".join(name + struct.pack(">IH", len(text) + 1, 0) + b"\0" + text for name, text in frames)
    return b"ID3\3\0\0" + bytes([0, 0, len(body) >> 7, len(body) & 127]) + body


def test_id3_keeps_slashes_repeats_and_short_names_and_a_second_tag_adds_only_what_is_new():
    first = id3((b"TPE1", b"On/Off"), (b"TPE1", b"Guest"), (b"TT2\0", b"Song"), (b"TRCK", b"3/12"))
    second = id3((b"TIT2", b"Older"), (b"TALB", b"Album"))
    Path("in.wav").write_bytes(wav(FORMAT, DATA, chunk(b"id3 ", first), chunk(b"id3 ", second)))
    run(f"{COPY} in.wav out.flac")
    tags = tags_of("out.flac")
    assert [tags[name] for name in ("artist", "title", "track", "album")] == [
        "On/Off;Guest",
        "Song",
        "3/12",
        "Album",
    ]


def test_wav_keeps_windows_text_and_its_track_and_floats_have_a_fact_chunk():
    info = chunk(b"INAM", "Étude\u2019s \u2013 1".encode("cp1252") + b"\0") + chunk(b"ITRK", b"7\0")
    Path("in.wav").write_bytes(wav(FORMAT, chunk(b"LIST", b"INFO" + info), DATA))
    run(f"{COPY} in.wav out.wav --bits float")
    written = Path("out.wav").read_bytes()
    assert tags_of("out.wav")["title"] == "Étude\u2019s \u2013 1"
    assert chunk(b"ITRK", b"7\0") in written and chunk(b"fact", struct.pack("<I", 24_000)) in written


def test_after_a_stretch_tbpm_is_whole_and_serato_is_dropped():
    source()
    run(f"{FFMPEG} -i source.wav -metadata BPM=100 -metadata SERATO_BEATGRID=x in.flac")
    assert "Serato" in warning("sidelobe stretch in.flac out.aiff --ratio 1.5")
    assert tags_of("out.aiff") == {"tbpm": "67"}


@pytest.mark.parametrize("container", ["mp4", "mkv"])
def test_the_track_that_can_be_read_is_taken_whatever_the_picture(container):
    wanted = source()
    picture = "-f lavfi -i color=s=64x64:d=0.5 -map 1 -c:v libx265 -x265-params log-level=none"
    run(f"{FFMPEG} -i source.wav {picture} -map 0 -map 0 -c:a:0 ac3 -c:a:1 alac in.{container}")
    np.testing.assert_allclose(copied(f"in.{container}"), wanted, atol=1e-4)


@pytest.mark.parametrize(
    ("lines", "ratio"),
    [("24001 32001", 1.33), ("24002 32001", 1.33), ("0 4800\n100 90\n100 130\n24001 32001", 1.33)],
)
def test_time_maps_that_rubber_band_takes_are_taken(lines, ratio):
    source(channels=1)
    Path("map.txt").write_text(lines)
    run(f"sidelobe stretch source.wav out.wav -t {ratio} -M map.txt")
    assert len(samples("out.wav")) == 32_001


def test_slips_of_typing_are_named():
    source()
    assert "2.5k" in refusal("sidelobe split source.wav b --edges 2,5k")
    assert b"--freeze=0.5" in shell("sidelobe vocode source.wav out.wav --chord C3 --freeze 0.5").stderr
    for line, cause in [("pitch = \u22123", "plain -"), ("mix = 80%", "80% is 0.8")]:
        Path("p.toml").write_text(f'sidelobe_preset = 1\neffect = "pitch"\n[values]\n{line}\n')
        assert cause in refusal("sidelobe pitch source.wav out.wav --preset p.toml")
