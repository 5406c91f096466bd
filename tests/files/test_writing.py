"""What the command writes, and that nothing is lost when it cannot."""

import os
import pty
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from command import COPY, FFMPEG, SIDELOBE, contents, facts, refusal, run, samples, shell, source

WRITTEN = {
    "wav": {"8": "pcm_u8", "16": "pcm_s16le", "24": "pcm_s24le", "32": "pcm_s32le", "double": "pcm_f64le"},
    "AIF": {"8": "pcm_s8", "16": "pcm_s16be", "24": "pcm_s24be", "32": "pcm_s32be", "float": "pcm_f32be"},
    "flac": {"8": "flac", "16": "flac", "24": "flac"},
}


@pytest.mark.parametrize(("kind", "bits"), [(kind, bits) for kind in WRITTEN for bits in WRITTEN[kind]])
def test_other_programs_read_every_format(kind, bits):
    for channels, rate, frames in [(1, 44_100, 4097), (6, 384_000, 1), (2, 8000, 0)]:
        wanted, step = (
            source(channels, rate, frames),
            2.0 ** -(min(int(bits), 24) - 1 if bits.isdigit() else 23),
        )
        run(f"{COPY} source.wav out.{kind} --bits {bits} && {COPY} out.{kind} again.wav --bits float")
        assert facts(f"out.{kind}") == f"{WRITTEN[kind][bits]},{rate},{channels}"
        np.testing.assert_allclose(samples("again.wav"), wanted, atol=1.5 * step, rtol=0)
        if frames:
            by_sox = np.frombuffer(run(f"sox {'-t aifc' * (bits == 'float')} out.{kind} -t f32 -"), "<f4")
            for read in [samples(f"out.{kind}"), by_sox]:
                np.testing.assert_allclose(read, samples("again.wav"), atol=2e-7)


def test_floats_become_24_bits_in_flac_unless_asked_for():
    wanted = source()
    run(f"{COPY} source.wav out.flac")
    np.testing.assert_allclose(samples("out.flac"), wanted, atol=1e-7)
    assert "FLAC holds no floats" in refusal(f"{COPY} source.wav out.flac --bits float")


def test_dither_only_where_samples_have_changed():
    source()
    run("sox source.wav -b 16 in.wav pad 0.5 0.5")
    for unchanged in [
        f"{COPY} in.wav out.wav",
        "sidelobe split in.wav bands && sidelobe join bands out.wav --bits 16",
    ]:
        run(unchanged)
        np.testing.assert_array_equal(samples("out.wav"), samples("in.wav"))

    # A third of a step: rounding would leave nothing of it.
    faint = np.concatenate([np.zeros(9000), np.sin(np.arange(90_000) / 9) / 3 / 32_768]).astype("<f4")
    faint.tofile("faint.raw")
    run(f"{FFMPEG} -f f32le -ar 48000 -i faint.raw -c:a pcm_f32le faint.wav")
    run(f"{COPY} faint.wav out.wav --bits 16 && {COPY} faint.wav plain.wav --bits 16 --no-dither")
    dithered = samples("out.wav")
    assert not dithered[:9000].any() and not samples("plain.wav").any()
    assert dithered @ faint / (faint @ faint) == pytest.approx(1, abs=0.03)
    assert np.std((dithered - faint)[9000:]) * 32_768 == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("out", ["out.flac", "out.aiff", "- >out.wav"])
def test_clipping_is_reported_with_its_cure(out):
    source()
    line = f"sidelobe vocode --carrier noise --mix 0 source.wav --bits 16 {out} --gain"
    assert b"lower --gain by 4.1 dB" in shell(f"{line} 12").stderr
    run(f"{line} 7.9")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interruption_leaves_files_as_they_were(stop):
    source()
    os.mkdir("layers")
    Path("layers/noise.wav").write_text("an earlier take")
    before, line = contents(), [SIDELOBE, "layers", "-", "layers", "--mix-to", "mix.flac"]
    # The tests may themselves run under nohup, which the command would inherit.
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL)
    ) as job:
        job.stdin.write(run(f"{FFMPEG} -i source.wav -f wav -"))
        job.stdin.flush()
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and len(contents()) < len(before) + 4:
            time.sleep(0.01)
        assert len(contents()) == len(before) + 4
        job.send_signal(stop)
        assert job.wait(10) == -stop
    assert contents() == before


def test_under_nohup_it_outlives_its_terminal():
    source()
    with subprocess.Popen(
        ["nohup", SIDELOBE, "pitch", "-", "out.wav", "-p1"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as job:
        # It is more than a pipe holds, so the command has started by the time that this returns.
        job.stdin.write(run(f"{FFMPEG} -i source.wav -f wav -"))
        job.send_signal(signal.SIGHUP)
    assert job.returncode == 0 and len(samples("out.wav")) == len(samples("source.wav"))


@pytest.mark.parametrize(
    "line", [f"{COPY} source.wav out.wav", f"{COPY} source.wav out.flac", "sidelobe split source.wav ."]
)
def test_running_out_of_room_leaves_files_as_they_were(line):
    source()
    run(line)
    for kilobytes in [1, 8]:
        assert "cannot write" in refusal(f"ulimit -f {kilobytes}; {line} --gain -1")
    assert "standard output: No space left" in refusal(f"{COPY} source.wav - >/dev/full")


def test_no_input_and_no_other_output_is_written_over():
    source()
    run("ln -s source.wav soft.wav; ln source.wav hard.wav; sidelobe layers source.wav layers")
    run("cp source.wav locked.wav; chmod a-w locked.wav")
    for files in ["source.wav soft.wav", "hard.wav source.wav", "- source.wav <source.wav"]:
        assert "also an input" in refusal(f"{COPY} {files}")
    assert "also an input" in refusal("sidelobe layers layers/noise.wav layers")
    assert "must not be one of" in refusal(
        "sidelobe layers source.wav layers --mix-to layers/../layers/noise.wav"
    )
    assert "another output" in refusal("sidelobe model source.wav a.json --sdif ./a.json")
    assert "read-only" in refusal(f"{COPY} source.wav locked.wav")


def test_a_pipe_serves_where_two_passes_are_needed():
    source()
    for line in [
        "stretch {} out.wav --duration 0.7",
        "vocode source.wav {} out.wav",
        "stretch {} out.wav --ratio 2 --method snt",
    ]:
        run(f"sidelobe {line.format('source.wav')} && mv out.wav wanted.wav")
        run(f"cat source.wav | TMPDIR=. sidelobe {line.format('-')} && cmp out.wav wanted.wav")
    assert not list(Path().glob(".sidelobe-*"))


@pytest.mark.parametrize(
    "job",
    [
        "pitch - out.flac --semitones 3",
        "stretch - - --ratio 0.5",
        "vocode - - --chord C3",
        "layers - out",
        "split - out",
        "analyze f0 -",
    ],
)
def test_memory_is_the_same_for_a_minute_and_for_twenty(job):
    def peak_kilobytes(seconds):
        with subprocess.Popen(
            f"sox -V1 -n -r 8k -b 16 -t wav - synth {seconds} saw 110 gain -20".split(),
            stdout=subprocess.PIPE,
        ) as tone:
            done = subprocess.run(
                ["time", "-f", "%M", SIDELOBE, *job.split()],
                stdin=tone.stdout,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                check=True,
            )
        return int(done.stderr)

    assert peak_kilobytes(1200) < peak_kilobytes(60) + 1500


def test_progress_shows_on_a_terminal_alone():
    source(frames=960_000)
    line = [SIDELOBE, "pitch", "source.wav", "out.wav", "--semitones", "3"]
    ours, theirs = pty.openpty()
    subprocess.run(line, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"%" in os.read(ours, 4096)
    assert subprocess.run(line, capture_output=True, check=True).stderr == b""


def test_completions_and_examples():
    completing = "COMP_WORDS=(sidelobe pitch --pres); COMP_CWORD=2; _sidelobe sidelobe --pres pitch"
    assert b"--preset" in run(f"source <(sidelobe completions bash); {completing}; echo ${{COMPREPLY[*]}}")
    for name in [
        "",
        "vocode",
        "pitch",
        "stretch",
        "split",
        "join",
        "layers",
        "model",
        "resynth",
        "analyze",
        "presets",
    ]:
        assert f"sidelobe {name}" in run(f"sidelobe {name} --help").decode().split("Examples:")[1]
