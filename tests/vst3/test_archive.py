"""The archive and the .deb that `cargo xtask test` has packed, installed as a user would."""

import os
import plistlib
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pedalboard
import pytest
from hosts import RATE, TARGET, stereo, strongest_hz, tone

ROOT = Path(__file__).parents[2]
NAMES = {bundle.stem for bundle in (TARGET / "bundled").glob("*.clap")}


def newest(pattern):
    return max((TARGET / "dist").glob(pattern), key=lambda path: path.stat().st_mtime)


@pytest.fixture(scope="module")
def extracted(tmp_path_factory):
    parent = tmp_path_factory.mktemp("Zoë's downloads")
    shutil.unpack_archive(newest("sidelobe-*.tar.gz"), parent)
    (folder,) = parent.iterdir()
    return folder


def run(script, home, **environment):
    home.mkdir(exist_ok=True)
    return subprocess.run(
        [script],
        env={**os.environ, "HOME": home, "XDG_DATA_HOME": "", **environment},
        capture_output=True,
        text=True,
    )


def files(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def assert_works(vst3, clap, command):
    assert {path.stem for path in vst3.glob("Sidelobe*")} == {path.stem for path in clap.iterdir()} == NAMES
    assert b"sidelobe" in subprocess.check_output([command, "--version"])
    plugin = pedalboard.load_plugin(str(vst3 / "Sidelobe Pitch.vst3"), parameter_values={"pitch_st": 12})
    assert abs(strongest_hz(plugin(stereo(tone(220, lambda f: f == 220)), RATE)[0]) - 440) < 2


def assert_has_the_rig(menu, root=""):
    entry = (menu / "sidelobe-live.desktop").read_text()
    (program,) = shlex.split(re.search("^Exec=(.*)", entry, re.MULTILINE)[1])
    assert b"sidelobe-live" in subprocess.check_output([f"{root}{program}", "--version"])


def test_the_archive_holds_the_licences(extracted):
    assert "MIT" in (extracted / "LICENSE-MIT").read_text()
    notices = (extracted / "THIRD-PARTY-LICENSES.txt").read_text()
    assert (
        "nice-plug v" in notices
        and "symphonia v" in notices
        and "cpal v" in notices
        and "UBUNTU FONT LICENCE" in notices
    )


def test_the_scripts_install_over_an_old_version_and_remove_only_what_is_ours(extracted, tmp_path):
    home = tmp_path / "my home"
    (home / ".vst3/Sidelobe Pitch.vst3").mkdir(parents=True)
    (home / ".vst3/Sidelobe Pitch.vst3/stale").touch()
    (home / ".vst3/Other.vst3").touch()
    assert run(extracted / "install.sh", home).returncode == 0
    assert_works(home / ".vst3", home / ".clap", home / ".local/bin/sidelobe")
    assert "stale" not in files(home)
    assert_has_the_rig(home / ".local/share/applications")
    assert run(extracted / "uninstall.sh", home).returncode == 0
    assert files(home) == ["Other.vst3"]


def test_the_script_alone_says_what_is_missing(extracted, tmp_path):
    done = run(shutil.copy(extracted / "install.sh", tmp_path), tmp_path / "home")
    assert done.returncode == 1 and "Extract the whole archive" in done.stderr
    assert files(tmp_path / "home") == []


def test_on_macos_the_script_uses_the_library_and_lifts_the_quarantine(extracted, tmp_path):
    for name, line in [("uname", "echo Darwin"), ("xattr", f'echo "$@" >> "{tmp_path}/lifted"')]:
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / name).chmod(0o755)
    home, path = tmp_path / "home", f"{tmp_path}:{os.environ['PATH']}"
    assert run(extracted / "install.sh", home, PATH=path).returncode == 0
    for folder in ["VST3", "CLAP"]:
        assert {path.stem for path in (home / "Library/Audio/Plug-Ins" / folder).iterdir()} == NAMES
    assert (tmp_path / "lifted").read_text().count("com.apple.quarantine") == 2 * len(NAMES) + 1
    assert run(extracted / "uninstall.sh", home, PATH=path).returncode == 0
    assert files(home) == []


def test_the_macos_property_list_parses():
    assert plistlib.loads((ROOT / "packaging/Info.plist").read_bytes())["CFBundlePackageType"] == "BNDL"


@pytest.mark.skipif(not shutil.which("dpkg"), reason="needs dpkg")
def test_dpkg_installs_and_removes_the_package(tmp_path):
    (tmp_path / "var/lib/dpkg").mkdir(parents=True)
    dpkg = ["dpkg", f"--root={tmp_path}", f"--log={tmp_path}/log", "--force-depends,not-root,bad-path"]
    subprocess.run([*dpkg, "--install", newest("sidelobe_*.deb")], check=True)
    assert_works(tmp_path / "usr/lib/vst3", tmp_path / "usr/lib/clap", tmp_path / "usr/bin/sidelobe")
    assert_has_the_rig(tmp_path / "usr/share/applications", root=tmp_path)
    subprocess.run([*dpkg, "--purge", "sidelobe"], check=True)
    assert files(tmp_path / "usr") == []
