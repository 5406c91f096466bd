"""The Windows zip under Wine. `cargo xtask test --windows` sets WINE, WINEPREFIX and ARCHIVE."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from renders import RENDERS, assert_agrees

WINE = os.environ["WINE"]
DRIVE = Path(os.environ["WINEPREFIX"]) / "drive_c"
COMMON = DRIVE / "Program Files/Common Files"
LISTING = r"HKLM\Software\Microsoft\Windows\CurrentVersion\Uninstall\Sidelobe"
# What every Windows from 10 on has.
SYSTEM_LIBRARIES = re.compile(
    r"api-ms-win-.*|(advapi32|avrt|mmdevapi|propsys|winmm|bcryptprimitives|combase|dwmapi|gdi32|imm32|kernel32|msvcrt|ntdll|ole32|oleaut32"
    r"|opengl32|rpcrt4|shcore|shell32|user32|userenv|ws2_32)\.dll"
)


@pytest.fixture(scope="module")
def extracted(tmp_path_factory):
    parent = tmp_path_factory.mktemp("Téléchargements de Zoë")
    shutil.unpack_archive(os.environ["ARCHIVE"], parent)
    (folder,) = parent.iterdir()
    return folder


def wine(*words):
    return subprocess.run([WINE, *words], capture_output=True, timeout=600)


def files(folder):
    return {path.relative_to(folder): path.stat().st_size for path in folder.rglob("*") if path.is_file()}


def installed():
    found = [
        *DRIVE.glob("Program Files/**/*[Ss]idelobe*"),
        *DRIVE.glob("ProgramData/**/Sidelobe*"),
        *DRIVE.glob("users/*/*/*/Programs/**/*[Ss]idelobe*"),
    ]
    return sorted(found)


@pytest.mark.parametrize("line", RENDERS)
def test_the_command_renders_what_the_linux_one_does(extracted, line, tmp_path):
    assert_agrees([WINE, extracted / "sidelobe.exe"], line, tmp_path)


def test_nothing_needs_a_runtime_that_windows_lacks(extracted):
    for path in [extracted / "sidelobe.exe", extracted / "sidelobe-live.exe", *extracted.glob("clap/*")]:
        headers = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", path], text=True)
        needed = re.findall(r"DLL Name: (\S+)", headers)
        assert needed and not [name for name in needed if not SYSTEM_LIBRARIES.fullmatch(name.lower())]


def test_it_installs_for_all_users_over_an_old_version_and_windows_can_uninstall_it(extracted):
    stale, neighbour = COMMON / "VST3/Sidelobe Pitch.vst3/stale", COMMON / "VST3/Other.vst3"
    stale.parent.mkdir(parents=True, exist_ok=True)
    stale.touch()
    neighbour.touch()
    assert wine(extracted / "Install Sidelobe.exe", "/S").returncode == 0
    neighbour.rename(neighbour.parent.with_name("aside"))
    assert files(COMMON / "VST3") == files(extracted / "vst3") != {}
    assert files(COMMON / "CLAP") == files(extracted / "clap") != {}
    neighbour.parent.with_name("aside").rename(neighbour)
    assert b"sidelobe" in wine(DRIVE / "Program Files/Sidelobe/sidelobe.exe", "--version").stdout
    assert b"sidelobe-live" in wine(DRIVE / "Program Files/Sidelobe/sidelobe-live.exe", "--version").stdout
    assert list(DRIVE.glob("ProgramData/**/Sidelobe Live.lnk"))
    assert rb"Sidelobe\Uninstall.exe" in wine("reg", "query", LISTING).stdout

    # It carries on from a copy of itself.
    wine(DRIVE / "Program Files/Sidelobe/Uninstall.exe", "/S")
    for _ in range(60):
        if wine("reg", "query", LISTING).returncode != 0:
            break
        time.sleep(1)
    assert installed() == [] and neighbour.exists()
    neighbour.unlink()


def test_it_falls_back_to_the_users_folder_and_the_zips_uninstaller_finds_it(extracted):
    # Wine lets anyone write anywhere, but not into a file.
    shutil.rmtree(COMMON / "VST3", ignore_errors=True)
    (COMMON / "VST3").touch()
    try:
        assert wine(extracted / "Install Sidelobe.exe", "/S").returncode == 0
    finally:
        (COMMON / "VST3").unlink()
    (folder,) = DRIVE.glob("users/*/AppData/Local/Programs/Common")
    assert files(folder / "VST3") == files(extracted / "vst3")
    assert wine(extracted / "Uninstall Sidelobe.exe", "/S").returncode == 0
    assert installed() == []


def test_the_installer_alone_fails_and_changes_nothing(extracted, tmp_path):
    alone = shutil.copy(extracted / "Install Sidelobe.exe", tmp_path)
    assert wine(alone, "/S").returncode != 0
    assert installed() == []
