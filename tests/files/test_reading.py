"""What recorders and converters write, against ffmpeg's reading of it."""

import random
import struct
from pathlib import Path

import numpy as np
import pytest
from command import COPY, FFMPEG, chunk, copied, facts, refusal, run, samples, shell, source, wav

CODECS = {
    "wav": "pcm_u8 pcm_s16le pcm_s24le pcm_s32le pcm_s64le pcm_f32le pcm_f64le pcm_mulaw pcm_alaw"
    " adpcm_ms adpcm_ima_wav",
    "w64": "pcm_s24le",
    "aiff": "pcm_s8 pcm_u8 pcm_s16be pcm_s16le pcm_s24be pcm_s32be pcm_f32be pcm_f64be pcm_mulaw pcm_alaw",
    "caf": "pcm_s8 pcm_s16be pcm_s24le pcm_s32le pcm_f32be pcm_f64le pcm_mulaw pcm_alaw alac",
    "flac": "flac",
    "ogg": "flac",
    "mp3": "libmp3lame",
}
MADE = [
    f"{FFMPEG} -i source.wav -c:a {codec} -f {kind} in" for kind in CODECS for codec in CODECS[kind].split()
] + [
    f"{FFMPEG} -i source.wav -rf64 always -write_bext 1 -write_peak on -metadata title=é "
    "-c:a pcm_s16le -f wav in",
    *(f"{FFMPEG} -i source.wav -f {kind} - | cat >in" for kind in ["wav", "flac"]),
    "sox source.wav -b 24 -t aifc in",
]


@pytest.mark.parametrize("making", MADE)
def test_samples_match(making):
    source()
    run(making)
    np.testing.assert_allclose(copied(), samples("in"), atol=2e-5 if "mp3" in making else 1e-7)


@pytest.mark.parametrize("kind", ["wav", "aiff", "caf", "w64", "flac"])
@pytest.mark.parametrize(
    "writer", [FFMPEG + " -i whole.wav -f {} -", "sox whole.wav -t s16 - | sox -t s16 -r 48k -c 2 - -t {} -"]
)
def test_pipes_with_their_unknown_lengths(kind, writer):
    if writer.startswith("sox") and kind in ["caf", "w64"]:
        pytest.skip("sox writes its header into the stream twice")
    source()
    run(f"{FFMPEG} -i source.wav whole.wav")
    run(f"{writer.format(kind)} | tee in | {COPY} - - | {COPY} - piped.wav")
    np.testing.assert_array_equal(samples("piped.wav"), samples("whole.wav"))
    np.testing.assert_array_equal(copied(), samples("whole.wav"))


@pytest.mark.parametrize(
    ("codec", "channels"),
    [("libvorbis", 1), ("libvorbis", 2), ("libvorbis", 5), ("libopus", 1), ("libopus", 2)],
)
def test_ogg_lines_up_with_its_source(codec, channels):
    wanted = source(channels)
    run(f"{FFMPEG} -i source.wav -c:a {codec} -b:a {128 * channels}k -f ogg in")
    assert np.std(copied() - wanted) < 0.03


@pytest.mark.parametrize("kind", ["wav", "aiff", "caf", "flac"])
@pytest.mark.parametrize(("channels", "rate", "frames"), [(1, 8000, 0), (3, 11_025, 1), (8, 384_000, 4097)])
def test_edges_of_size_and_odd_names(kind, channels, rate, frames):
    wanted, name = source(channels, rate, frames), "prise n°1 – été.mp3"
    run(f"sox -t f32 -r {rate} -c {channels} source.raw -b 24 -t {kind} '{name}'")
    np.testing.assert_allclose(copied(name), wanted, atol=2e-7)
    assert facts("out.wav") == f"pcm_f32le,{rate},{channels}"


def test_big_endian_wav_which_ffmpeg_misreads():
    wanted = source()
    run("sox source.wav -b 16 -B -t wav in")
    np.testing.assert_allclose(copied(), wanted, atol=1e-4)


PCM = np.random.default_rng(1).integers(-9000, 9000, 6000).astype("<i2")
DATA = PCM.tobytes()
FORMAT = struct.pack("<HHIIHH", 1, 2, 44_100, 176_400, 4, 16)
FMT, TAGS = chunk(b"fmt ", FORMAT), chunk(b"LIST", b"INFO" + chunk(b"INAM", b"take" * 2000))
QUIRKS = {
    "odd chunk": wav(chunk(b"bext", b"x" * 603), FMT, chunk(b"iXML", b"<a/> "), chunk(b"data", DATA), TAGS),
    "padding left out": wav(
        chunk(b"iXML", b"<a/> ", pad=b""), FMT, chunk(b"note", b"x", pad=b""), chunk(b"data", DATA)
    ),
    "padding is a letter": wav(chunk(b"iXML", b"<a/> ", pad=b"x"), FMT, chunk(b"data", DATA)),
    "fmt of 14": wav(chunk(b"fmt ", FORMAT[:14]), chunk(b"data", DATA)),
    "fmt of 20": wav(chunk(b"fmt ", FORMAT + b"\2\0\0\0"), chunk(b"data", DATA)),
    "fmt of 151": wav(chunk(b"fmt ", FORMAT + bytes(135)), chunk(b"data", DATA)),
    "no frame size": wav(chunk(b"fmt ", FORMAT[:8] + bytes(6) + FORMAT[14:]), chunk(b"data", DATA)),
    "fmt last": wav(chunk(b"data", DATA), FMT),
    "lengths of zero": wav(FMT, chunk(b"data", DATA, 0), size=0),
    "header alone counted": wav(FMT, chunk(b"data", DATA, 0), size=36),
    "short RIFF length": wav(FMT, chunk(b"data", DATA), size=100),
    "arecord's length": wav(FMT, chunk(b"data", DATA, 0x8000_0000), size=0x8000_0024),
    "tags outside RIFF": wav(FMT, chunk(b"data", DATA)) + TAGS,
    "ID3 on both ends": b"ID3\4\0\0\0\0\0\5hello" + wav(FMT, chunk(b"data", DATA)) + b"ID3\4" + b"\1" * 5000,
    "sector filled": wav(FMT, chunk(b"data", DATA)) + bytes(20_000),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_wav_quirks(quirk):
    Path("in").write_bytes(QUIRKS[quirk])
    np.testing.assert_array_equal(copied(), PCM / 32_768)
    run(f"cat in | {COPY} - piped.wav || test ${{PIPESTATUS[1]}} = 0")
    np.testing.assert_array_equal(samples("piped.wav"), PCM / 32_768)


def test_an_empty_wav_does_not_play_its_tags():
    Path("in").write_bytes(wav(FMT, chunk(b"data", b""), TAGS))
    assert len(copied()) == 0


def test_a_take_whose_recorder_died_is_read_whole():
    Path("in").write_bytes(wav(FMT, chunk(b"data", DATA, 1000), size=1036))
    assert b"where its header says it ends" in shell(f"{COPY} in out.wav").stderr
    np.testing.assert_array_equal(samples("out.wav"), PCM / 32_768)


@pytest.mark.parametrize("codec", ["adpcm_ms", "adpcm_ima_wav"])
def test_adpcm_with_no_length_and_a_short_last_block(codec):
    source()
    data = run(f"{FFMPEG} -i source.wav -c:a {codec} -f wav -")[:-400]
    Path("whole").write_bytes(data)
    Path("in").write_bytes(data.replace(b"data\xff\xff\xff\xff", b"data\0\0\0\0"))
    np.testing.assert_array_equal(copied(), samples("whole"))


def test_mp3_inside_wav():
    source()
    run(f"{FFMPEG} -i source.wav -c:a libmp3lame -f wav in")
    assert abs(np.std(copied()) - np.std(samples("in"))) < 0.01


@pytest.mark.parametrize("kind", ["wav", "aiff", "caf", "flac", "mp3", "ogg", "opus", "aac", "webm", "m4a"])
def test_a_truncated_file_is_read_as_far_as_it_goes(kind):
    source(frames=240_000)
    run(f"{FFMPEG} -i source.wav -movflags faststart whole.{kind}")
    whole, data = copied(f"whole.{kind}"), Path(f"whole.{kind}").read_bytes()
    Path("cut").write_bytes(data[: len(data) * 3 // 4])
    done = shell(f"{COPY} cut out.wav --bits float")
    assert done.returncode == 0 and b"warning: cut ends at" in done.stderr
    part = samples("out.wav")
    assert 0.4 < len(part) / len(whole) < 0.8
    np.testing.assert_array_equal(part, whole[: len(part)])


@pytest.mark.parametrize("kind", ["wav", "aiff", "caf", "flac", "mp3", "ogg", "opus", "m4a", "webm"])
def test_a_mangled_file_is_read_or_refused_by_name(kind):
    source(frames=3000)
    run(f"{FFMPEG} -i source.wav whole.{kind}")
    dice, whole = random.Random(1), Path(f"whole.{kind}").read_bytes()
    for _ in range(60):
        data = bytearray(whole)
        for _ in range(3):
            data[dice.randrange(min(len(data), dice.choice([40, 200, 9000])))] = dice.choice(
                [0, 255, dice.randrange(256)]
            )
        Path("bad").write_bytes(data)
        done = shell(f"ulimit -v 500000; {COPY} bad out.wav")
        assert done.returncode == 0 or (done.returncode == 1 and b"error: cannot read bad" in done.stderr), (
            done.stderr
        )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pitch fast.wav out.wav --semitones 1", "4000000000 Hz, is outside 8 to 384 kHz"),
        ("split wide.wav bands", "it has 65535 channels"),
        ("stretch long.wav out.wav --duration 0.1", "outside 0.1 to 10"),
        ("model long.wav out.json", "too long to model"),
        ("stretch long.wav out.wav --ratio 2 --method snt", "too long to model"),
        ("pitch long.wav out.wav --pitchmap long.wav", "larger than 32 MB"),
        ("pitch long.wav out.wav --preset ./long.wav", "larger than 1 MB"),
        ("pitch long.wav out.wav --preset /dev/zero", "larger than 1 MB"),
        ("vocode long.wav out.wav --midi /dev/zero", "too large"),
        ("resynth long.wav out.wav", "larger than 2048 MB"),
    ],
)
def test_limits_are_refused_under_a_memory_cap(line, cause):
    for name, channels, rate in [("fast", 1, 4_000_000_000), ("wide", 65_535, 48_000), ("long", 2, 48_000)]:
        header = struct.pack("<HHIIHH", 1, channels, rate, 0, 4, 16)
        Path(f"{name}.wav").write_bytes(wav(chunk(b"fmt ", header), chunk(b"data", DATA, 0xFFFF_FFFF)))
    run(f"truncate -s {'200M' if 'duration' in line else '3G'} long.wav")
    assert cause in refusal(f"ulimit -v 300000; sidelobe {line}")
