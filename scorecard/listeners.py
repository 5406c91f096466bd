"""Who is asked for notes, keys and chords. pYIN and Chordino take part where VAMP_PATH holds their plugins."""

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

import musical
from musical import Chords, Table
from scenes import Audio

PEER_RATE = 44_100


def resampled(x: Audio) -> Audio:
    return signal.resample_poly(x, 147, 160).astype("f")


def vamp_events(x: Audio, plugin: str, output: str) -> list[dict[str, Any]]:
    import vamp

    return vamp.collect(resampled(x), PEER_RATE, plugin, output)["list"]


def pyin_notes(x: Audio) -> Table:
    rows = [
        (float(it["timestamp"]), float(it["duration"]), it["values"][0]) for it in vamp_events(x, "pyin:pyin", "notes")
    ]
    starts, lengths, hertz = np.array(rows).T
    return np.c_[starts, starts + lengths, musical.midi(hertz)]


def triad(name: str) -> str:
    """A lead sheet's name, such as F#m7, as its triad in Harte's notation."""
    spelled = re.match(r"([A-G][#b]?)(.*)", name)
    if not spelled:
        return "N"
    kinds = {"dim|m7b5": "dim", "aug": "aug", "m(?!aj)": "min", "": "maj"}
    return f"{spelled[1]}:{next(kind for start, kind in kinds.items() if re.match(start, spelled[2]))}"


def chordino(x: Audio) -> Chords:
    return [
        (float(it["timestamp"]), triad(it["label"])) for it in vamp_events(x, "nnls-chroma:chordino", "simplechord")
    ]


NOTES: dict[str, Callable[[Audio], Table]] = {"sidelobe": musical.sidelobe_notes}
KEYS: dict[str, Callable[[Audio], tuple[str, str]]] = {"sidelobe": musical.sidelobe_key}
CHORDS: dict[str, Callable[[Audio], Chords]] = {"sidelobe": musical.sidelobe_chords}
if "VAMP_PATH" in os.environ:
    NOTES["pyin"], CHORDS["chordino"] = pyin_notes, chordino
