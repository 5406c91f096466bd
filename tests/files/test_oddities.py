"""Ordinary files that a decoding crate refuses, or decodes wrongly."""

import itertools
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from command import COPY, FFMPEG, copied, facts, run, samples, source, sweep
from test_losses import warning
from test_metadata import chunks_of

PICTURE = "-f lavfi -i testsrc=size=64x64:rate=10:duration=2"


def mp3_frames(data):
    """Where each frame of a bare MPEG-1 stream at 48 kHz and 128 kbit/s starts."""
    return range(0, len(data), 384)


def set_bits(data, at, width, value):
    number, shift = int.from_bytes(data, "big"), 8 * len(data) - at - width
    data[:] = (number & ~((1 << width) - 1 << shift) | value << shift).to_bytes(len(data), "big")


def bare_mp3(name, channels=1):
    run(f"{FFMPEG} -i source.wav -ac {channels} -b:a 128k -write_xing 0 -id3v2_version 0 {name}")
    return bytearray(Path(name).read_bytes())


def test_mixed_blocks_of_mp3_decode_as_in_ffmpeg():
    clicks = np.random.default_rng(1).uniform(-0.3, 0.3, 480_000) * (np.arange(480_000) % 4000 < 200)
    clicks.astype("<f4").tofile("source.raw")
    run(f"{FFMPEG} -f f32le -ar 48000 -i source.raw source.wav")
    data = bare_mp3("plain.mp3")
    # Each granule's flags: that the window is switched, its type, and that it is mixed.
    flags = [8 * start + 32 + 18 + 59 * granule + 33 for start in mp3_frames(data) for granule in (0, 1)]
    bits = np.unpackbits(np.frombuffer(data, "u1"))
    # A run of switched windows is mixed as a whole, or the low bands' windows would not overlap as they must.
    runs = [list(it) for is_switched, it in itertools.groupby(flags, lambda at: bits[at]) if is_switched]
    # The flag changes the meaning of other bits, unless a short block's low bands have no scale factors.
    mixed = [it for it in runs if not any(bits[at - 4 : at - 2].any() and not bits[at + 2] for at in it)]
    assert len(mixed) > 1
    for at in itertools.chain(*mixed):
        set_bits(data, at + 3, 1, 1)
    Path("in.mp3").write_bytes(data)
    np.testing.assert_allclose(copied("in.mp3"), samples("in.mp3"), atol=1e-4)


def test_a_lossy_frame_far_over_full_scale_is_damage():
    sweep(48_000)
    data = bare_mp3("plain.mp3")
    global_gain = 8 * mp3_frames(data)[20] + 32 + 18 + 21
    set_bits(data, global_gain, 8, 230)
    Path("in.mp3").write_bytes(data)
    assert np.abs(samples("in.mp3")).max() > 10
    assert "damaged at 0.48 s" in warning(f"{COPY} in.mp3 out.wav")
    assert len(samples("out.wav")) == len(samples("plain.mp3")) and np.abs(samples("out.wav")).max() < 1


@pytest.mark.parametrize("ending", ["mp3", "aac"])
def test_a_stream_that_goes_on_in_stereo_is_stereo(ending):
    source()
    flags = "-write_xing 0 -id3v2_version 0" if ending == "mp3" else ""
    run(" && ".join(f"{FFMPEG} -i source.wav -ac {count} {flags} {count}.{ending}" for count in (1, 2)))
    run(f"cat 1.{ending} 2.{ending} > in")
    wanted = np.concatenate([np.repeat(samples(f"1.{ending}"), 2), samples(f"2.{ending}")])
    np.testing.assert_allclose(copied(), wanted, atol=0.02)


@pytest.mark.parametrize(("name", "codec"), [("in.mkv", "flac"), ("in.mp4", "aac"), ("in.mov", "pcm_s16le")])
def test_sound_that_starts_after_the_picture_is_warned_of(name, codec):
    source()
    run(f"{FFMPEG} {PICTURE} -itsoffset 1 -i source.wav -c:v mpeg4 -c:a {codec} {name}")
    wait_s = re.search(r"start (\S+) s after its picture", warning(f"{COPY} {name} out.wav"))[1]
    assert float(wait_s) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    "codec", ["s16le", "s16be", "s24le", "s24be", "s32le", "f32be", "f64le", "u8", "alaw"]
)
@pytest.mark.parametrize("rate", [48_000, 96_000])
def test_plain_samples_in_many_channels_of_mov(codec, rate):
    source(channels=4, rate=rate)
    run(f"{FFMPEG} {PICTURE} -i source.wav -c:v mjpeg -c:a pcm_{codec} in.mov")
    np.testing.assert_allclose(copied("in.mov"), samples("in.mov"), atol=1e-7)


@pytest.mark.parametrize(
    ("codec", "kind", "is_little", "bits"), [("s16le", b"ipcm", 1, 16), ("s16be", b"ipcm", 0, 16)]
)
def test_isos_plain_samples(codec, kind, is_little, bits):
    source()
    run(f"{FFMPEG} -i source.wav -c:a pcm_{codec} plain.mov")
    data = Path("plain.mov").read_bytes()
    index = data.rindex(b"moov")
    entry = re.sub(b"sowt|twos", kind, data[index:], count=1)
    # The box of the channels' layout makes room for that of the samples' format.
    at = entry.index(b"chan") + 4
    entry = entry[: at - 4] + b"pcmC" + bytes([0, 0, 0, 0, is_little, bits]) + entry[at + 6 :]
    Path("in").write_bytes(data[:index] + entry)
    np.testing.assert_allclose(copied(), samples("plain.mov"), atol=1e-7)


def test_a_picture_never_matters_in_fragments_either():
    source()
    fragments = "-movflags frag_keyframe+delay_moov -c:v libx265 -x265-params log-level=none"
    run(f"{FFMPEG} {PICTURE} -i source.wav {fragments} -c:a alac in.mp4")
    warning(f"{COPY} in.mp4 out.wav --bits float")
    np.testing.assert_allclose(samples("out.wav"), samples("in.mp4"), atol=1e-6)


@pytest.mark.parametrize("name", ["in.m4a", "in.aac", "in.mka"])
def test_stereo_aac_with_a_program_config(name):
    source()
    run(f"{FFMPEG} -i source.wav -c:a aac -aac_pce 1 -aac_pns 0 {name}")
    ours, theirs = copied(name), samples(name)
    assert facts("out.wav").endswith(",2") and len(ours) > 48_000
    np.testing.assert_allclose(ours[:48_000], theirs[:48_000], atol=1e-3)


def test_aac_lc_needs_no_core_coder():
    source(channels=1)
    run(f"{FFMPEG} -i source.wav plain.m4a")
    data = Path("plain.m4a").read_bytes()
    assert data.count(b"\x11\x88\x56\xe5\x00") == 1
    Path("in").write_bytes(data.replace(b"\x11\x88\x56\xe5\x00", b"\x11\x8a\0\0\0"))
    np.testing.assert_array_equal(copied(), copied("plain.m4a"))


def test_cafs_markers_regions_loops_and_root_note_are_carried():
    def mark(kind, frame, string=0):
        return struct.pack(">4sdI12x", kind, frame, string)

    def region(id, flags, start, end, string=0):
        return struct.pack(">III", id, flags, 2) + mark(b"rbeg", start, string) + mark(b"rend", end)

    chunks = {
        b"strg": struct.pack(">IIqIq", 2, 7, 0, 8, 4) + b"Hit\0Verse\0",
        b"mark": struct.pack(">II", 0, 1) + mark(bytes(4), 1000, 7),
        b"regn": struct.pack(">II", 0, 2) + region(1, 0, 2000, 3000, 8) + region(2, 7, 4000, 9000),
        b"inst": struct.pack(">f4Bf4I", 57, 0, 127, 1, 127, 0, 0, 2, 0, 0),
    }
    source()
    run(f"{FFMPEG} -i source.wav in.caf")
    with open("in.caf", "ab") as file:
        file.writelines(name + struct.pack(">q", len(body)) + body for name, body in chunks.items())
    run("sidelobe stretch in.caf out.wav --ratio 2 --semitones 3")
    found = chunks_of("out.wav")
    assert [point[5] for point in struct.iter_unpack("<6I", found[b"cue "][4:])] == [2000, 4000]
    assert all(part in found[b"adtl"] for part in [b"Hit", b"Verse", struct.pack("<I", 2000) + b"rgn "])
    assert struct.unpack("<12xI24x3I8x", found[b"smpl"]) == (60, 1, 8000, 17_999)


def test_a_negative_fraction_needs_no_zero():
    source()
    run("sidelobe pitch source.wav short.wav -p -.5 && sidelobe pitch source.wav long.wav -p -0.5")
    assert Path("short.wav").read_bytes() == Path("long.wav").read_bytes()


def test_a_long_loop_is_seamless_and_holds_few_turns():
    time_s = np.arange(600 * 16_000) / 16_000
    (0.4 * np.sin(2 * np.pi * 200 * time_s)).astype("<f4").tofile("source.raw")
    run(f"{FFMPEG} -f f32le -ar 16000 -i source.raw -c:a pcm_f32le source.wav")
    run("/usr/bin/time -f %M -o kilobytes sidelobe pitch source.wav out.wav -p 1 --loop")
    assert 1000 * int(Path("kilobytes").read_text()) < 3.5 * 4 * len(time_s)
    turn = samples("out.wav")
    assert len(turn) == len(time_s)
    # A steady tone's next sample follows from the two before.
    seam = np.concatenate([turn[-16_000:], turn[: 25 * 16_000]])
    step = 2 * np.cos(2 * np.pi * 200 * 2 ** (1 / 12) / 16_000)
    assert np.abs(seam[2:] - step * seam[1:-1] + seam[:-2]).max() < 1e-3
    assert np.abs(seam).reshape(-1, 400).max(axis=1) == pytest.approx(0.4, abs=0.02)
