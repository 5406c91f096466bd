"""The cards on real recordings: voices, tuning, pitch labels and instruments."""

import io
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import numpy as np
import parselmouth
import soundfile as sf
import swift_f0
import zimtohrli
from parselmouth.praat import call
from scipy import signal
from speechmos import dnsmos

import metrics as m
import scenes as s
from cards import Figures, Material
from scenes import RATE, Audio, Shift
from systems import SIDELOBE, Command, Failed, Run, Shifter

Render = Callable[[Audio, Shift], Audio]
Track = tuple[Audio, Audio]


def files(material: Material, pattern: str) -> list[Path]:
    paths = sorted(material.recordings.glob(f"{pattern}.flac"))
    if not paths:
        raise Failed(f"no {pattern} in {material.recordings}")
    return paths


def speech(material: Material) -> list[Audio]:
    """Wideband speakers in a row, and a low male voice."""
    groups = files(material, "speech/*"), files(material, "labelled/speech/rl*")[4:8]
    return [np.concatenate([s.load(path) for path in paths]) for paths in groups]


def fitted(y: Audio, frames: int) -> Audio:
    return np.pad(y, (0, max(0, frames - len(y))))[:frames]


def through(system: Shifter) -> Render:
    def render(x: Audio, shift: Shift) -> Audio:
        command = system(shift)
        assert command is not None
        return fitted(Run(command, x=x).audio, round(len(x) * shift.time))

    return render


def praat_psola(x: Audio, shift: Shift) -> Audio:
    manipulation = call(parselmouth.Sound(x, RATE), "To Manipulation", 0.005, 50, 1200)
    tier = call(manipulation, "Extract pitch tier")
    call(tier, "Multiply frequencies", 0, 100, shift.pitch)
    call([tier, manipulation], "Replace pitch tier")
    return fitted(call(manipulation, "Get resynthesis (overlap-add)").values[0], len(x))


def heard_difference(x: Audio, y: Audio) -> float:
    """A thousand times the distance in Zimtohrli, a model of hearing, at equal loudness."""
    y = y * np.sqrt(m.energy(x) / (m.energy(y) + 1e-30))
    return 1000 * float(zimtohrli.Pyohrli().distance(x.astype("f"), y.astype("f")))


def delay(x: Audio, y: Audio) -> int:
    """How many samples the changes of level in `y` lie behind those in `x`, up to 50 ms."""
    a, b = (np.diff(np.log(signal.oaconvolve(z**2, np.hanning(480), "same")[::24] + 1e-5)) for z in (x, y))
    return 24 * int(np.argmax(signal.correlate(b, a)[len(a) - 1 : len(a) + 100]))


def pitch(x: Audio) -> tuple[Audio, Audio, Audio]:
    """Praat's times, pitches (0 if unvoiced) and harmonics-to-noise ratios."""
    track = parselmouth.Sound(signal.resample_poly(x, 1, 3), RATE / 3).to_pitch_ac(0.01, 55, pitch_ceiling=1200)
    periodic = np.clip(track.selected_array["strength"], 0.01, 0.9999)
    return track.xs(), track.selected_array["frequency"], 10 * np.log10(periodic / (1 - periodic))


def envelope_db(x: Audio, times: Audio, spacings: Audio) -> Audio:
    """Each frame's level from 380 Hz to 7.5 kHz, in bands too wide to resolve harmonics this far apart."""
    size, centres = 1536, 440 * (2 ** (np.arange(5, 26) / 6) - 1) + 40
    hertz, rows = (np.arange(size // 2 + 1) + 0.5) * RATE / size, []
    for total, spacing in zip(np.cumsum(m.power_frames(x, times * RATE, size), axis=1), spacings, strict=True):
        width = np.maximum(spacing, 0.12 * centres)
        rows.append((np.interp(centres + width, hertz, total) - np.interp(centres - width, hertz, total)) / width)
    return 10 * np.log10(np.array(rows) + 1e-12)


def pulse_depth(x: Audio, times: Audio, pitches: Audio) -> float:
    """How deeply the power from 1 to 5 kHz beats at the pitch. A phasey voice has lost this."""
    band = signal.butter(4, [1000, 5000], "bandpass", fs=RATE, output="sos")
    power, depths = np.abs(signal.hilbert(signal.sosfiltfilt(band, x))) ** 2, []
    for time, hertz in zip(times, pitches, strict=True):
        part = power[max(0, int((time - 2 / hertz) * RATE)) : int((time + 2 / hertz) * RATE)]
        part = part * np.hanning(len(part))
        depths.append(abs(part @ np.exp(2j * np.pi * hertz * np.arange(len(part)) / RATE)) / (part.sum() + 1e-30))
    return float(np.mean(depths))


def naturalness(x: Audio) -> float:
    return float(dnsmos.run(signal.resample_poly(x, 1, 3).clip(-1, 1).astype("f"), RATE // 3)["p808_mos"])


def voice_card(render: Render, material: Material) -> Figures:
    """Dry singing and speech, 5 semitones down and up with the formants kept."""
    rows: dict[str, list[float]] = defaultdict(list)

    def aligned(x: Audio, semitones: float) -> tuple[Audio, int]:
        y = render(x, Shift(semitones, keep_formants=True))
        late = delay(x, y)
        return fitted(y[late:], len(x)), late

    singing = [s.load(path, 5) for path in files(material, "singing/*")]
    for kind, clips in {"singing": singing, "speech": speech(material)}.items():
        for x in clips:
            times, sung, harmonicity = pitch(x)
            clear = (sung > 0) & (harmonicity > 3.7)
            for semitones in (-5, 5):
                (y, late), ratio = aligned(x, semitones), Shift(semitones).pitch
                _, got, got_harmonicity = pitch(y)
                at, wanted = times[clear], sung[clear] * ratio
                spacings = np.maximum(sung[clear], wanted)
                kept = pulse_depth(y, at, wanted) / pulse_depth(x, at, sung[clear])
                figures = {
                    "envelope error (dB)": np.std(envelope_db(y, at, spacings) - envelope_db(x, at, spacings)),
                    "pulse depth lost (%)": max(0, 100 * (1 - kept)),
                    "harmonicity lost (dB)": max(0, np.mean((harmonicity - got_harmonicity)[clear & (got > 0)])),
                    "over 25 cents off (%)": 100
                    * np.mean(np.abs(np.log2(np.maximum(got[clear], 1) / wanted)) > 1 / 48),
                    "heard there and back": heard_difference(x, aligned(y, -semitones)[0]),
                    "delay beyond the latency (ms)": 1000 * late / RATE,
                }
                if kind == "speech":
                    figures["DNSMOS lost"] = naturalness(x) - naturalness(y)
                for name, value in figures.items():
                    rows[f"{kind}: {name}"].append(float(value))
    return {name: float(np.mean(values)) for name, values in rows.items()}


def tune_card(command: Command, material: Material) -> Figures:
    """Amateur and professional singers, snapped to the nearest semitone."""
    errors, lost, delays = [], [], []
    for path in files(material, "singing/*") + files(material, "labelled/singing/*")[::4]:
        x = s.load(path, 8)
        y = fitted(Run(command, x=x).audio, len(x))
        delays.append(delay(x, y))
        (_, sung, before), (_, got, after) = pitch(x), pitch(fitted(y[delays[-1] :], len(x)))
        # A note that has lost its pitch, or jumped away from what was sung, is as wrong as can be.
        was, now = (1200 * np.log2(np.maximum(track[sung > 0], 1) / 440) for track in (sung, got))
        errors.append(np.where(np.abs(now - was) < 150, np.abs((now + 50) % 100 - 50), 50))
        lost.append(np.mean((before - after)[(sung > 0) & (got > 0)]))
    cents = np.concatenate(errors)
    return {
        "median error (cents)": float(np.median(cents)),
        "over 25 cents off (%)": 100 * float(np.mean(cents > 25)),
        "harmonicity lost (dB)": max(0.0, float(np.mean(lost))),
        "delay beyond the latency (ms)": 1000 * float(np.median(delays)) / RATE,
    }


def sidelobe_track(method: str, path: Path) -> Track:
    text = Run([SIDELOBE, "analyze", "f0", str(path), "--method", method]).stdout
    table = np.genfromtxt(io.StringIO(text), delimiter=",", names=True)
    return table["time_s"], np.nan_to_num(table["f0_hz"])


def praat_track(path: Path) -> Track:
    track = parselmouth.Sound(*sf.read(path)).to_pitch_ac(0.005, 50, pitch_ceiling=1500)
    return track.xs(), track.selected_array["frequency"]


def swift_track(path: Path) -> Track:
    track = swift_f0.SwiftF0().detect(*sf.read(path, dtype="float32"))
    return track.timestamps, np.where(track.confidence > 0.5, track.pitch_hz, 0)


def labels_card(tracker: Callable[[Path], Track], material: Material) -> Figures:
    """Against the data sets' own labels. A wrong frame has the wrong voicing, or is 20% off."""
    figures = {}
    for kind in ("singing", "speech", "instruments"):
        pairs = []
        for path in files(material, f"labelled/{kind}/*"):
            labels, (times, hertz) = np.loadtxt(path.with_suffix(".f0.csv"), delimiter=","), tracker(path)
            pairs.append((labels[:, 1], hertz[np.searchsorted((times[1:] + times[:-1]) / 2, labels[:, 0])]))
        wanted, got = np.concatenate(pairs, axis=1)
        both = (wanted > 0) & (got > 0)
        gross = np.abs(np.log(got[both] / wanted[both])) > np.log(1.2)
        # The instruments' voicing labels were taken from their mix.
        if kind != "instruments":
            figures[f"{kind}: wrong frames (%)"] = 100 * (np.sum((wanted > 0) != (got > 0)) + gross.sum()) / len(got)
        figures[f"{kind}: 20% off, of those voiced (%)"] = 100 * gross.mean()
    return {name: float(value) for name, value in figures.items()}


def fine_distance(y: Audio, x: Audio, shift: Shift) -> float:
    """The distance under 5 kHz between spectrograms that resolve partials, with `y` played at the pitch of `x`."""
    ratio, size = Fraction(shift.pitch).limit_denominator(1000), 4096
    y = signal.resample_poly(y, ratio.numerator, ratio.denominator)
    centres, top = np.arange(0.2 * RATE, len(x) - 0.2 * RATE, 1024), 5000 * size // RATE
    want = m.power_frames(x, centres, size)[:, :top] ** 0.3
    moved = centres * float(ratio) * shift.time
    return min(m.shape_error(m.power_frames(y, moved + lag, size)[:, :top] ** 0.3, want) for lag in (-192, 0, 192))


def instruments_card(render: Render, material: Material) -> Figures:
    """Each figure is the mean of 5 semitones down and of 1.5 times as long."""
    rows: dict[str, list[float]] = defaultdict(list)
    for kind, pattern in {
        "guitar": "guitar/*",
        "bass": "bass/*",
        "drums": "stems/*-drums",
        "band": "stems/*-rest",
    }.items():
        for x in (s.load(path, 5) for path in files(material, pattern)[:4]):
            for there, back in ((Shift(-5), Shift(5)), (Shift(time=1.5), Shift(time=1 / 1.5))):
                y = render(x, there)
                rows[f"{kind}: fine error (dB)"].append(fine_distance(y, x, there))
                rows[f"{kind}: heard there and back"].append(heard_difference(x, fitted(render(y, back), len(x))))
    return {name: float(np.mean(values)) for name, values in rows.items()}
