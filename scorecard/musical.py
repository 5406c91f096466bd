"""The cards on what a musician hears in a recording: notes, natural tuning, the key, and chords."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import parselmouth
from mir_eval import chord, transcription
from parselmouth.praat import call
from scipy import ndimage, signal

import scenes as s
from cards import Figures, Material
from recorded import delay, envelope_db, files, fitted, pitch
from scenes import RATE, Audio
from systems import SIDELOBE, Command, Run

Table = Audio
Tuner = Callable[[Audio, Table], Audio]
Chords = list[tuple[float, str]]
MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
NO_KEY = "", ""


def labels(path: Path, kind: str) -> Table:
    return np.loadtxt(path.with_suffix(f".{kind}.csv"), delimiter=",", ndmin=2)


def analysis(kind: str, x: Audio, *flags: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(Run([SIDELOBE, "analyze", kind, "{x}", *flags], x=x).stdout)))


def hertz(midi: Audio) -> Audio:
    return 440 * 2 ** ((midi - 69) / 12)


def midi(frequency: Audio) -> Audio:
    return 69 + 12 * np.log2(np.where(frequency > 0, frequency, np.nan) / 440)


def sidelobe_notes(x: Audio) -> Table:
    return np.array([[float(row[name]) for name in ("onset_s", "offset_s", "midi")] for row in analysis("notes", x)])


def notes_card(transcribe: Callable[[Audio], Table], material: Material) -> Figures:
    """A right note starts within 50 ms and lies within 50 cents. Its end may be off by a fifth of its length."""
    groups = {folder.name: f"notes/{folder.name}/*" for folder in sorted(material.recordings.glob("notes/*"))}
    rows: dict[str, list[float]] = defaultdict(list)
    for kind, pattern in (groups | {"instruments": "labelled/instruments/*"}).items():
        for path in files(material, pattern):
            wanted, got = labels(path, "notes"), transcribe(s.load(path, 60)).reshape(-1, 3)
            notes = wanted[:, :2], hertz(wanted[:, 2]), got[:, :2], hertz(got[:, 2])
            for name, ratio in {"start and pitch": None, "and end": 0.2}.items():
                score = transcription.precision_recall_f1_overlap(*notes, offset_ratio=ratio)[2]
                rows[f"{kind}: {name}, 100 - F (%)"].append(100 - 100 * score)
    return {name: float(np.mean(values)) for name, values in rows.items()}


def held_notes(x: Audio) -> Table:
    """For singers with no labels: stretches of 250 ms or more that, vibrato aside, stay within 70 cents."""
    times, frequency, _ = pitch(x)
    smooth, notes, start = np.convolve(midi(frequency), np.ones(15) / 15, "same"), [], 0
    for end in range(1, len(times)):
        if not np.ptp(smooth[start : end + 1]) < 0.7:
            if end - start >= 25:
                notes.append((times[start], times[end - 1], np.median(smooth[start:end])))
            start = end
    return np.array(notes).reshape(-1, 3)


def sung_notes(material: Material) -> Iterator[tuple[str, Audio, Table]]:
    for path in files(material, "notes/sight-singing/*")[::2]:
        yield "sight-singers", s.load(path, 60), labels(path, "notes")
    for path in files(material, "singing/*") + files(material, "labelled/singing/*")[::3]:
        x = s.load(path, 12)
        yield "held notes", x, held_notes(x)


def tuned_by(command: Command) -> Tuner:
    def tune(x: Audio, _: Table) -> Audio:
        y = fitted(Run(command, x=x).audio, len(x))
        return fitted(y[delay(x, y) :], len(x))

    return tune


def tuned_from_labels(x: Audio, notes: Table) -> Audio:
    """The floor of the measures: Praat moves each labelled note as a whole."""
    times, frequency, _ = pitch(x)
    manipulation = call(parselmouth.Sound(x, RATE), "To Manipulation", 0.005, 55, 1200)
    tier = call(manipulation, "Extract pitch tier")
    for start, end, _ in notes:
        sung = midi(frequency)[(times > start) & (times < end)]
        if np.isfinite(sung).any():
            centre = np.nanmedian(sung)
            call(tier, "Multiply frequencies", max(0, start - 0.005), end + 0.005, 2 ** ((round(centre) - centre) / 12))
    call([tier, manipulation], "Replace pitch tier")
    return fitted(call(manipulation, "Get resynthesis (overlap-add)").values[0], len(x))


def natural_card(tune: Tuner, material: Material) -> Figures:
    """Each note should land on its nearest semitone, and keep its scoop, vibrato, fall and tone."""
    rows: dict[str, list[float]] = defaultdict(list)
    tone: dict[str, list[float]] = defaultdict(list)
    for kind, x, notes in sung_notes(material):
        y = tune(x, notes)
        (times, before, harmonicity), (_, after, got_harmonicity) = pitch(x), pitch(y)
        clear = (before > 0) & (after > 0) & (harmonicity > 3.7)
        envelopes = [envelope_db(z, times[clear], before[clear]) for z in (x, y)]
        tone["envelope error (dB)"].append(float(np.std(envelopes[1] - envelopes[0])))
        tone["harmonicity changed (dB)"].append(abs(float(np.mean((harmonicity - got_harmonicity)[clear]))))
        for start, end, _ in notes:
            inside = (times > start + 0.02) & (times < end - 0.02) & (before > 0)
            sung, got = 100 * midi(before[inside]), 100 * midi(np.maximum(after[inside], 1))
            if len(sung) < 12 or np.abs(np.diff(sung)).max() > 300:
                continue
            moved, centre = ndimage.median_filter(got - sung, 5, mode="nearest"), np.median(got)
            off = abs((centre + 50) % 100 - 50) if abs(np.median(moved)) < 70 else 50
            rows[f"{kind}: centre off (cents)"].append(off)
            # The row above takes any semitone for right.
            rows[f"{kind}: wrong semitone (%)"].append(100 * float(abs(round(centre, -2) - np.median(sung)) > 60))
            rows[f"{kind}: shape changed (cents)"].append(np.mean(np.abs(moved - np.median(moved)).clip(max=100)))
            rows[f"{kind}: notes that warble (%)"].append(100 * (np.ptp(np.percentile(moved, [5, 95])) > 50))
    return {name: float(np.mean(values)) for name, values in (rows | tone).items()}


def sidelobe_key(x: Audio) -> tuple[str, str]:
    found = analysis("key", x)
    return (found[0]["key"], found[0]["scale"]) if found else NO_KEY


def key_card(detect: Callable[[Audio], tuple[str, str]], material: Material) -> Figures:
    """The time that a whole song is sung outside the scale found in its first 24 s, beyond that for the best scale.

    Finding no key counts as a random guess.
    """
    rows: dict[str, list[float]] = defaultdict(list)
    for path in files(material, "songs/*"):
        (backing, voice), shares = s.load(path, 60).T, labels(path, "classes").ravel()
        inside = np.array([shares[(tonic + MAJOR) % 12].sum() for tonic in range(12)])
        for kind, x in {"voice": voice, "backing": backing, "mix": voice + backing}.items():
            tonic, scale = detect(s.with_peak(x))
            got = (
                inside[(chord.pitch_class_to_semitone(tonic) + 3 * (scale == "minor")) % 12] if tonic else inside.mean()
            )
            rows[f"from the {kind}: time outside (%)"].append(100 * (inside.max() - got))
    return {name: float(np.mean(values)) for name, values in rows.items()}


def progressions(material: Material) -> Iterator[tuple[str, Audio, Table]]:
    """Each is played a little faster or slower, so that no chord and no exact tuning can be counted on."""
    rng = np.random.default_rng(material.seed)
    for path in files(material, "chords/*"):
        steps, spans = int(rng.integers(-2, 3)), labels(path, "chords")
        speed = round(200 * 2 ** ((steps + rng.uniform(-0.15, 0.15)) / 12))
        spans[:, :2] *= 200 / speed
        spans[:, 2] += steps
        yield path.stem.split("-")[0], signal.resample_poly(s.load(path, 60), 200, speed), spans


def sidelobe_chords(x: Audio) -> Chords:
    return [(float(row["start_s"]), row["chord"]) for row in analysis("chords", x)]


def chords_card(recognise: Callable[[Audio], Chords], material: Material) -> Figures:
    """A chord is right if its root, third and fifth are."""
    rows: dict[str, list[bool]] = defaultdict(list)
    for kind, x, spans in progressions(material):
        starts, names = zip((-1.0, "N"), *recognise(x), strict=True)
        for start, end, root, third in spans:
            for at in np.searchsorted(starts, np.arange(start + 0.05, end - 0.05, 0.02), "right") - 1:
                got_root, tones, _ = chord.encode(names[at])
                right = got_root == root % 12 and set(np.flatnonzero(tones[:8])) == {0, third, 7}
                rows[f"{kind}: time wrong (%)"].append(not right)
    return {name: 100 * float(np.mean(values)) for name, values in rows.items()}


def melody(spans: Table, frames: int, rng: np.random.Generator) -> Audio:
    """A synthetic singer who takes one note of each chord."""
    keys = [57 + (root + rng.choice([0, third, 7]) - 57) % 12 for _, _, root, third in spans]
    t = np.arange(frames) / RATE
    line = ndimage.uniform_filter1d(np.array(keys)[np.searchsorted(spans[1:, 0], t)], RATE // 25)
    phase = 2 * np.pi * np.cumsum(hertz(line + 0.15 * np.sin(2 * np.pi * 5.5 * t))) / RATE
    return s.faded(s.with_peak(np.sum([np.sin(k * phase) / k**1.5 for k in range(1, 16)], axis=0)))


def backing_card(flags: list[str], material: Material) -> Figures:
    """A third above and a fourth below should be the chord's two notes that the lead does not sing, in any octave."""
    rows: dict[str, list[bool]] = defaultdict(list)
    voices = ["--harmony=4", "--harmony=-5", "--backing", "{backing}", "--voices-to", "{folder}"]
    for kind, backing, spans in progressions(material):
        lead = melody(spans, len(backing), np.random.default_rng(material.seed))
        done = Run([SIDELOBE, "pitch", "{x}", "{out}", *voices, *flags], x=lead, backing=backing)
        times = pitch(lead)[0]
        sounds = lead, *(done.files[name].reshape(len(lead), -1).mean(axis=1) for name in ("harmony-1", "harmony-2"))
        sung, above, below = (np.round(midi(pitch(it)[1])) % 12 for it in sounds)
        for got, other in ((above, below), (below, above)):
            for start, end, root, third in spans:
                right = np.isin((got - root) % 12, [0, third, 7]) & (got != sung) & (got != other)
                rows[f"{kind}: time off the chord (%)"].extend(~right[(times > start + 0.2) & (times < end - 0.05)])
                rows["50 to 200 ms after a change (%)"].extend(~right[(times > start + 0.05) & (times < start + 0.2)])
    return {name: 100 * float(np.mean(values)) for name, values in rows.items()}
