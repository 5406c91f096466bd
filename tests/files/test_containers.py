"""What phones, cameras and browsers record, and files that are joined or have a wrong header."""

from pathlib import Path

import numpy as np
import pytest
from command import COPY, FFMPEG, copied, facts, refusal, run, samples, shell, sweep

FRAMES = 48_000
PICTURE = "-f lavfi -i color=s=16x16:r=5:d=1"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("in.m4a", "-c:a aac -aac_pns 0"),
        ("in.m4a", "-c:a aac -aac_pns 0 -movflags faststart"),
        ("in.m4a", "-c:a alac"),
        ("in.mp4", f"{PICTURE} -c:v mpeg4 -c:a aac -aac_pns 0"),
        ("in.mp4", "-c:a libmp3lame"),
        ("in.mp4", "-c:a libopus"),
        ("in.mov", "-c:a alac"),
        ("in.mov", "-c:a pcm_s24be"),
        ("in.mov", "-c:a pcm_s24le"),
        ("in.webm", f"{PICTURE} -c:v libvpx -c:a libopus"),
        ("in.webm", "-c:a libopus -live 1"),
        ("in.mkv", "-c:a flac"),
        ("in.mkv", "-c:a pcm_s16le"),
        ("in.ogv", f"{PICTURE} -c:v libtheora -c:a libvorbis -q:a 8"),
    ],
)
def test_the_encoders_delay_and_padding_are_taken_out(name, options):
    wanted = sweep(FRAMES)
    run(f"{FFMPEG} -i source.wav {options} -b:a 256k {name}")
    read = copied(name)
    assert len(read) == len(wanted) and np.std(read - wanted) < 0.02
    run(f"cat {name} | {COPY} - piped.wav --bits float || test ${{PIPESTATUS[1]}} = 0")
    assert Path("piped.wav").read_bytes() == Path("out.wav").read_bytes()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("in.aac", "-aac_pns 0"),
        ("in.mkv", "-c:a aac -aac_pns 0"),
        ("in.mp4", "-aac_pns 0 -movflags frag_keyframe+empty_moov -frag_duration 200000"),
        ("in.webm", "-c:a libvorbis"),
        ("in.aifc", "-c:a adpcm_ima_qt"),
        ("in.caf", "-c:a adpcm_ima_qt"),
        ("in.avi", f"{PICTURE} -c:a libmp3lame"),
        ("in.avi", f"{PICTURE} -c:a pcm_s16le"),
        ("in.mp2", "-c:a mp2"),
        ("in.mp3", "-q:a 2 -write_xing 0"),
        ("in.mp3", "-q:a 5 -write_xing 0 -ar 22050 -ac 1"),
        ("in.opus", "-af 'pan=5.1|c0=c0|c1=c1|c2=0.5*c0|c4=0.5*c1|c5=-0.5*c0'"),
    ],
)
def test_it_reads_as_ffmpeg_does(name, options):
    sweep(FRAMES, loud_start=True)
    run(f"{FFMPEG} -i source.wav {options} {name}")
    assert np.std(copied(name) - samples(name)) <= (0 if "ima" in options else 5e-4)


def test_an_edit_list_is_obeyed():
    wanted = sweep(FRAMES)
    run(f"{FFMPEG} -i source.wav -c:a alac whole.m4a && {FFMPEG} -ss 0.25 -i whole.m4a -c copy in.m4a")
    np.testing.assert_allclose(copied("in.m4a"), wanted[FRAMES // 2 :], atol=1e-6)


def test_apples_own_statement_of_the_delay_is_obeyed():
    def box(kind, body):
        return (8 + len(body)).to_bytes(4, "big") + kind + body

    wanted = sweep(FRAMES)
    item = box(b"mean", b"\0\0\0\0com.apple.iTunes") + box(b"name", b"\0\0\0\0iTunSMPB")
    item = box(
        b"----", item + box(b"data", b"\0\0\0\1\0\0\0\0" + b" 00000000 00000400 00000080 %016X" % FRAMES)
    )
    # A title of the same size holds its place, so that no box's length changes.
    title = "x" * (len(item) - 24)
    run(f"{FFMPEG} -i source.wav -b:a 256k -use_editlist 0 -metadata title={title} in.m4a")
    data = Path("in.m4a").read_bytes()
    start = data.index(b"\xa9nam") - 4
    Path("in.m4a").write_bytes(data[:start] + item + data[start + len(item) :])
    read = copied("in.m4a")
    assert len(read) == len(wanted) and np.std(read - wanted) < 0.02


@pytest.mark.parametrize("kind", ["ogg", "opus", "oga", "flac"])
def test_joined_files_are_read_whole(kind):
    sweep(FRAMES)
    run(f"{FFMPEG} -i source.wav a.{kind} && {FFMPEG} -i source.wav -t 0.3 b.{kind}")
    run(f"cat a.{kind} b.{kind} a.{kind} >in")
    a, b = copied(f"a.{kind}"), copied(f"b.{kind}")
    np.testing.assert_array_equal(copied("in"), np.concatenate([a, b, a]))


def test_joined_mp3_is_read_whole():
    sweep(FRAMES)
    run(f"{FFMPEG} -i source.wav -write_id3v1 1 -metadata title=a a.mp3 && cat a.mp3 a.mp3 >in")
    one, both = copied("a.mp3"), copied("in")
    # The first one's padding and the second one's delay stay, as in a player.
    packets = -(-(FRAMES + 1105) // 1152)
    assert len(both) == 2 * (2 * packets * 1152 - 1105)
    np.testing.assert_array_equal(both[: len(one)], one)
    np.testing.assert_allclose(both[2 * packets * 1152 :][: len(one)], one, atol=1e-3)


@pytest.mark.parametrize("kind", ["ogg", "flac"])
def test_a_link_in_another_format_is_converted(kind):
    wanted = sweep(FRAMES)
    run(f"{FFMPEG} -i source.wav -q:a 8 a.{kind}")
    run(f"{FFMPEG} -i source.wav -q:a 8 -ar 32000 -af 'pan=mono|c0=c0' b.{kind} && cat a.{kind} b.{kind} >in")
    assert b"changes to 32000 Hz and 1 channel at 1.00 s" in shell(f"{COPY} in out.wav").stderr
    assert np.std(samples("out.wav") - np.concatenate([wanted, wanted[::2].repeat(2)])) < 0.02


def crc(data, bits, polynomial):
    value = 0
    for byte in data:
        value ^= byte << bits - 8
        for _ in range(8):
            value = (value << 1 ^ polynomial * (value >> bits - 1)) & (1 << bits) - 1
    return value.to_bytes(bits // 8, "big")


def test_flac_with_the_old_form_of_variable_block_sizes():
    pcm = np.arange(700, dtype=">i2")
    data = (
        b"fLaC\x80\0\0\x22\0\x20\1\0"
        + bytes(6)
        + (48_000 << 44 | 15 << 36 | 700).to_bytes(8, "big")
        + bytes(16)
    )
    for start, end in [(0, 100), (100, 356), (356, 388), (388, 600), (600, 700)]:
        # It counts samples, and its blocking bit says that it counts frames.
        head = b"\xff\xf8\x6a\x08" + chr(start).encode() + bytes([end - start - 1])
        frame = head + crc(head, 8, 0x07) + b"\2" + pcm[start:end].tobytes()
        data += frame + crc(frame, 16, 0x8005)
    Path("in").write_bytes(data)
    np.testing.assert_array_equal(copied("in"), pcm / 32_768)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data + b"TAG" + bytes(125),
        lambda data: data + b"APETAGEX" + bytes(24) + b"junk",
        lambda data: b"ID3\4\0\0\0\0\0\x20" + bytes(32) + data,
        lambda data: data[:8] + bytes(2) + data[10:],
        lambda data: data[:22] + (100).to_bytes(4, "big") + data[26:],
    ],
    ids=["ID3v1 after", "APE after", "ID3v2 before", "least block size 0", "length too short"],
)
def test_flac_quirks(change):
    sweep(FRAMES)
    run(f"{FFMPEG} -i source.wav whole.flac")
    Path("in").write_bytes(change(Path("whole.flac").read_bytes()))
    np.testing.assert_array_equal(copied("in"), samples("whole.flac"))


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("-c:a libvorbis -f wav", "Vorbis"),
        ("-c:a ac3 -f mp4", "AC-3"),
        ("-c:a eac3 -f matroska", "E-AC-3"),
        ("-ac 6 -f mp4", "AAC other than mono or stereo"),
        ("-c:a ac3 -f avi", "AC-3"),
        ("-ac 1 -f mp2", "mono MP2"),
        ("-c:a wmav2 -f asf", "WMA"),
        ("-c:a mp2 -f mpegts", "transport stream"),
        ("-c:a libspeex -ar 16000 -f ogg", "Speex"),
    ],
)
def test_what_cannot_be_read_is_named_with_a_line_that_converts_it(options, name):
    sweep(6000)
    run(f'{FFMPEG} -i source.wav {options} take; mv take "it\'s \\$(take).x"')
    message = refusal(f"{COPY} it*.x out.wav")
    assert name in message
    run(message[message.index("ffmpeg -i") :].strip() + f" && {COPY} it*-pcm.wav out.wav")
    assert facts("out.wav").startswith("pcm_f32le")
