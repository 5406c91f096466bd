"""The splitter's slopes: their pre-ringing, and the live crossover beside LSP's."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import metrics as m
import scenes as s
from cards import Figures, Material
from scenes import RATE, Audio
from systems import SIDELOBE, Command, Run

SLOPES = ["12", "24", "48", "96", "brick-wall"]
DRUMS = ["drum_heavy_kick", "drum_snare_hard", "drum_tom_mid_hard", "drum_cowbell", "drum_cymbal_closed"]
# LSP's crossover has eight bands at most.
EIGHT_OCTAVES = [89.0, 178.0, 355.0, 708.0, 1413.0, 2818.0, 5623.0]
CROWDED_BASS = [20.0, 25.0, 32.0]
LSP = r"http\\://lsp-plug.in/plugins/lv2/crossover_stereo"
LSP_SLOPES = {24: 1, 48: 2, 96: 4}

Spectra = NDArray[np.complex128]
# Takes stereo, a slope and edges, and gives the left channel of each band.
Crossover = Callable[[Audio, int, Sequence[float]], list[Audio]]


def split(x: Audio, *flags: str) -> list[Audio]:
    return list(Run([SIDELOBE, "split", "{x}", "{folder}", *flags], x=x).files.values())


def sidelobe_live(x: Audio, slope: int, edges: Sequence[float]) -> list[Audio]:
    return [band[:, 0] for band in split(x, "--mode=live", f"--slope={slope}", f"--edges={','.join(map(str, edges))}")]


def lsp_filter(slope: int, edges: Sequence[float]) -> str:
    """With its unused edges and its spectrum analysers off."""
    controls = [f"sf_{number}={hertz}" for number, hertz in enumerate(edges, 1)]
    controls += [f"frs_{number}={LSP_SLOPES[slope] * (number <= len(edges))}" for number in range(1, 8)]
    controls += [f"{analyser}_{side}=0" for analyser in ("ife", "ofe") for side in "lr"]
    return f"lv2=p={LSP}:c={'|'.join(controls)}"


def ffmpeg(graph: str, *output: str) -> Command:
    return ["ffmpeg", "-v", "error", "-i", "{x}", "-filter_complex", graph, *output]


def lsp(x: Audio, slope: int, edges: Sequence[float]) -> list[Audio]:
    channels = Run(ffmpeg(lsp_filter(slope, edges), "-c:a", "pcm_f32le", "{out}"), x=x).audio
    return [channels[:, 2 + 2 * band] for band in range(len(edges) + 1)]


def lsp_percent_of_a_core(slope: int, x: Audio) -> float:
    """FFmpeg's time with the plugin, less its time with no edges in it, which leaves out hosting and metering."""
    seconds = [
        min(Run(ffmpeg(lsp_filter(slope, edges), "-f", "null", "-"), x=x).cpu_seconds for _ in range(3))
        for edges in (EIGHT_OCTAVES, [])
    ]
    return 100 * (seconds[0] - seconds[1]) * RATE / len(x)


def responses(system: Crossover, slope: int, edges: Sequence[float]) -> Spectra:
    """Each band's transform, in bins of half a hertz. The impulse comes after any fade-in."""
    impulse = np.zeros((5 * RATE // 2, 2))
    impulse[RATE // 2] = 1.0
    return np.fft.rfft(np.array(system(impulse, slope, edges))[:, RATE // 2 :])


def decibels(gain: Spectra) -> Audio:
    return 20 * np.log10(np.abs(gain) + 1e-12)


def live_card(system: Crossover, slope: int, material: Material) -> Figures:
    audible = slice(2 * 10, 2 * 20_000)
    octaves = responses(system, slope, EIGHT_OCTAVES)
    bass = responses(system, slope, CROWDED_BASS)
    steps = [
        octaves[index + 1, int(2 * edge)] / octaves[index, int(2 * edge)] for index, edge in enumerate(EIGHT_OCTAVES)
    ]
    lone = responses(system, slope, [200.0])[0]

    # An exact filter gives the same bands from a quieter copy, only quieter.
    music = s.load(material.music[0])
    music = np.resize(music.T, (2, len(music))).T.astype(np.float32)
    loud, quiet = (np.array(system(gain * music, slope, EIGHT_OCTAVES)) / gain for gain in (1.0, 0.7))
    figures = {
        "sum's ripple, eight octaves (thousandths of a dB)": 1e3 * np.abs(decibels(octaves.sum(axis=0)[audible])).max(),
        "the same, edges at 20, 25 and 32 Hz": 1e3 * np.abs(decibels(bass.sum(axis=0)[audible])).max(),
        "worst phase between neighbours (degrees)": np.abs(np.angle(steps, deg=True)).max(),
        "an octave above a lone edge (dB)": decibels(lone)[2 * 400],
        "rounding noise, music (dB)": m.ratio_db(m.energy(loud - quiet), m.energy(loud), -200),
    }
    if system is lsp:
        figures["filters' cost (% of a core)"] = lsp_percent_of_a_core(slope, np.tile(music, (10, 1)))
    return {row: float(figure) for row, figure in figures.items()}


def lead_ms(output: Audio, start: int, threshold: float) -> float:
    """How long before sample `start` the output first passes the threshold."""
    early = np.flatnonzero(np.abs(output[:start]) > threshold)
    return 1e3 * float(start - early[0]) / RATE if len(early) else 0.0


def impulse_pre_ring_ms(slope: str, edge: float) -> float:
    """To -80 dB of the impulse, in the band below a lone edge."""
    start = RATE // 8
    impulse = np.zeros(start + 1)
    impulse[start] = 1.0
    return lead_ms(split(impulse, f"--slope={slope}", f"--edges={edge}")[0], start, 1e-4)


def pre_ring_card(slope: str, material: Material) -> Figures:
    figures = {f"impulse, edge at {edge} Hz (ms)": impulse_pre_ring_ms(slope, edge) for edge in (100, 1000, 10_000)}
    start = RATE // 8
    leads = []
    for name in DRUMS:
        hit = np.pad(m.mono(s.load(s.SAMPLES / f"{name}.flac", 0.3)), (start, 0))
        leads.append([lead_ms(band, start, 1e-3 * np.abs(hit).max()) for band in split(hit, f"--slope={slope}")])
    figures["drums, worst octave (ms)"] = float(np.max(leads))
    figures["drums, worst octave above 708 Hz (ms)"] = float(np.max(np.array(leads)[:, 5:]))
    music = s.load(material.music[0])
    error = np.sum(split(music, f"--slope={slope}"), axis=0) - music
    figures["sum minus input, music (dB)"] = m.ratio_db(m.energy(error), m.energy(music), -200)
    return figures


def plot_pre_ring(path: Path) -> None:
    from matplotlib.figure import Figure

    edges = np.geomspace(31.25, 16_000, 19)
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for slope in reversed(SLOPES):
        label = "Brick Wall" if slope == "brick-wall" else f"{slope} dB/oct"
        axes.loglog(edges, [impulse_pre_ring_ms(slope, edge) for edge in edges], ".-", label=label)
    axes.set_xticks([50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4], ["50", "100", "200", "500", "1k", "2k", "5k", "10k"])
    axes.set_yticks([0.1, 0.3, 1, 3, 10, 30, 100], ["0.1", "0.3", "1", "3", "10", "30", "100"])
    axes.minorticks_off()
    axes.set(xlabel="Edge (Hz)", ylabel="Pre-ringing above -80 dB of an impulse (ms)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(path, dpi=130)
