"""A bundle's editor in pedalboard's or DawDreamer's window, on a virtual screen."""

import ctypes
import os
import subprocess
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageGrab

RATE = 48_000
BLOCK = 512
# Only a failure waits this long.
PATIENCE_S = 120
# With any plugin, pedalboard asks about a window before it has one, and Xlib would end the process for that.
IGNORE_X_ERRORS = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: 0)


def wait_for(condition: Callable[[], object], failure: str = "it never happened") -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(failure)
        time.sleep(0.05)


def start_helper(*command: str, keep: tuple[int, ...] = ()) -> None:
    """Starts a program that ends when this process does, however that happens."""
    tied = ["setpriv", "--pdeathsig", "TERM", *command]
    subprocess.Popen(tied, pass_fds=keep, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def start_virtual_screen(scale: int = 1, openbox_config: Path | None = None) -> None:
    """Call it before pedalboard connects to a screen. Its window needs a window manager."""
    size, (reading, writing) = f"{1300 * scale}x{900 * scale}x24", os.pipe()
    start_helper("Xvfb", "-displayfd", str(writing), "-screen", "0", size, "-noreset", keep=(writing,))
    os.close(writing)
    with os.fdopen(reading) as pipe:
        os.environ["DISPLAY"] = f":{int(pipe.readline())}"
    subprocess.run(["xrdb", "-nocpp"], input=f"Xft.dpi: {96 * scale}\n", text=True, check=True)
    ctypes.CDLL("libX11.so.6").XSetErrorHandler(IGNORE_X_ERRORS)
    start_helper("openbox", *(["--config-file", str(openbox_config)] if openbox_config else []))
    wait_for(lambda: xdotool("get_num_desktops").strip() not in ("", "0"), "openbox did not start")


def xdotool(*words: object) -> str:
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True, check=False).stdout


class Window:
    """Places are in logical pixels."""

    def __init__(self, name: str, scale: int) -> None:
        self.scale = scale
        search = ("search", "--onlyvisible", "--name", f"^{name}$")
        wait_for(lambda: xdotool(*search), f"{name} opened no window")
        self.id = xdotool(*search).split()[-1]

    def picture(self) -> Image.Image:
        lines = subprocess.run(
            ["xwininfo", "-id", self.id], capture_output=True, text=True, check=True
        ).stdout
        facts = dict(line.strip().split(":", 1) for line in lines.splitlines() if ":" in line)
        x, y, width, height = (
            int(facts[key]) for key in ("Absolute upper-left X", "Absolute upper-left Y", "Width", "Height")
        )
        return ImageGrab.grab((x, y, x + width, y + height), xdisplay=os.environ["DISPLAY"])

    def wait_until_drawn(self) -> None:
        """An empty window has one or two colours."""
        wait_for(lambda: self.picture().getcolors(100) is None, "the editor was never drawn")

    def has_focus(self) -> bool:
        return xdotool("getwindowfocus", "-f").strip() == self.id

    def point(self, x: float, y: float) -> None:
        xdotool(*self.move_to(x, y))

    def click(self, x: float, y: float, button: int = 1) -> None:
        xdotool(*self.move_to(x, y), "mousedown", button, "mouseup", button)

    def drag(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        """With no pause, so that the editor gets it all at once, as it would on a busy machine."""
        first, *moves = (self.move_to(x, y) for x, y in np.linspace(start, end, 4))
        xdotool(*first, "mousedown", 1, *chain(*moves), "mouseup", 1)

    def press(self, *keys: str) -> None:
        xdotool("key", *keys)

    def move_to(self, x: float, y: float) -> list[object]:
        return ["mousemove", "--window", self.id, round(self.scale * x), round(self.scale * y)]


def play_with_editor(
    plugin: object, name: str, audio: NDArray[np.float32], act: Callable[[Window], None], scale: int = 1
) -> None:
    """Loops `audio` through a pedalboard plugin, with its editor open for as long as `act` takes."""
    done, failures = threading.Event(), list[BaseException]()

    def play() -> None:
        start, position = time.monotonic(), 0
        while not done.is_set():
            block = np.take(audio, range(position, position + BLOCK), axis=1, mode="wrap")
            plugin.process(np.ascontiguousarray(block), RATE, BLOCK, reset=False)  # type: ignore[attr-defined]
            position += BLOCK
            time.sleep(max(0.0, start + position / RATE - time.monotonic()))

    def guarded(work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as failure:
            failures.append(failure)
        finally:
            done.set()

    threads = [
        threading.Thread(target=guarded, args=[work]) for work in (play, lambda: act(Window(name, scale)))
    ]
    for thread in threads:
        thread.start()
    plugin.show_editor(done)  # type: ignore[attr-defined]
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]


def in_editor(plugin: object, name: str, act: Callable[[Window], None], scale: int = 1) -> None:
    """Opens a DawDreamer plugin's editor for as long as `act` takes. It cannot play meanwhile."""

    def act_and_close() -> None:
        try:
            window = Window(name, scale)
            window.wait_until_drawn()
            act(window)
        finally:
            xdotool("key", "alt+F4")

    with ThreadPoolExecutor() as pool:
        acting = pool.submit(act_and_close)
        plugin.open_editor()  # type: ignore[attr-defined]
        acting.result()
