"""The Windows archive, unpacked away from the checkout and run under Wine."""

import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support import (
    BUILD,
    decode,
    read,
    recordings,
    rendered,
    run,
    running,
    uneven,
    virtual_screen,
    wait_until,
    write,
)

WINDOWS = BUILD / "x86_64-pc-windows-gnu"
HOST = WINDOWS / "release/examples/windows.exe"
VST3 = "plugins/Evenkeel.vst3/Contents/x86_64-win/Evenkeel.vst3"
# Every Windows since 10 has these.
SYSTEM_LIBRARIES = re.compile(
    "api-ms-win-core-.*|advapi32|bcryptprimitives|combase|dwmapi|gdi32|imm32|kernel32|msvcrt|ntdll|ole32"
    "|oleaut32|opengl32|rpcrt4|shell32|shlwapi|user32|userenv|ws2_32"
)


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("My Downloads")
    (archive,) = (WINDOWS / "package").glob("*.zip")
    zipfile.ZipFile(archive).extractall(folder)
    (unpacked,) = folder.iterdir()
    return unpacked


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    """The environment of a new Wine, with a display."""
    prefix = tmp_path_factory.mktemp("wine")
    with virtual_screen("1000x640") as display:
        env = os.environ | {
            "DISPLAY": display,
            "LC_ALL": "C.UTF-8",
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": "-all",
            # Or it would offer to download them.
            "WINEDLLOVERRIDES": "mscoree,mshtml=",
        }
        run("wineboot", "--init", env=env)
        stand_in = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
        if not stand_in.exists():
            source = Path(__file__).with_name("prng.c")
            run("x86_64-w64-mingw32-gcc", "-shared", source, "-ladvapi32", "-o", stand_in)
        yield env
        subprocess.run(["wineserver", "--kill"], env=env)


@pytest.fixture(params=["generated", "recorded"])
def audio(request):
    if request.param == "generated":
        return uneven(12)
    speech, music = (decode(recordings(kind)[0], 10, 15) for kind in ("speech", "music"))
    return np.concatenate([0.2 * speech, music])


def assert_same(found, expected):
    print(f"at most {np.abs(found - expected).max():.1e} apart")
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("flag", ["--preset=stream", "--preset=podcast", "--preset=rockbox"])
def test_the_command_line_gives_linuxs_samples_under_any_name(tmp_path, release, wine, audio, flag):
    folder = tmp_path / "мои записи"
    folder.mkdir()
    names = [write(folder / "会議 1.wav", audio), folder / "ήσυχα 🎙.wav"]
    run("wine", release / "bin/evenkeel.exe", "render", *(f"Z:{name}" for name in names), flag, env=wine)
    assert_same(read(names[1]), rendered(tmp_path, audio, flag))


@pytest.mark.parametrize(("kind", "path"), [("clap", "plugins/Evenkeel.clap"), ("vst3", VST3)])
def test_the_plugins_give_linuxs_samples(tmp_path, release, wine, audio, kind, path):
    expected = rendered(tmp_path, audio)
    run("wine", HOST, kind, f"Z:{release / path}", "in.wav", "out.wav", cwd=tmp_path, env=wine)
    assert_same(read(tmp_path / "out.wav"), expected)


def test_a_panic_unwinds(wine):
    run("wine", HOST, "unwind", env=wine)


def test_the_editor_is_drawn(release, wine):
    picture = WINDOWS / "editor.png"

    # Wine 8 draws any OpenGL child window off the screen. Under Xvfb its copy to the parent never
    # arrives, so the screen stays black, and the picture is taken from where it was drawn.
    def is_drawn():
        windows = run("xwininfo", "-root", "-tree", env=wine).decode()
        hidden = re.search(r"(0x\w+) \(has no name\): \(\) +1000x640", windows)
        if not hidden:
            return False
        run("import", "-silent", "-window", hidden[1], picture, env=wine)
        pixels = imread(picture)
        return pixels.ndim == 3 and len(np.unique(pixels.reshape(-1, pixels.shape[2]), axis=0)) > 500

    words = ["wine", HOST, "editor", f"Z:{release}/plugins/Evenkeel.clap"]
    with running(*words, env=wine, stdin=subprocess.PIPE) as host:
        wait_until(is_drawn, "the editor's first picture")
        host.stdin.close()
        assert host.wait(60) == 0


def test_nothing_needs_a_library_that_windows_lacks(release):
    programs = [path for path in release.rglob("*") if path.is_file() and path.read_bytes()[:2] == b"MZ"]
    assert len(programs) == 5
    for program in programs:
        headers = run("x86_64-w64-mingw32-objdump", "-p", program).decode().lower()
        needed = re.findall(r"dll name: (\S+)\.dll", headers)
        assert needed and not [name for name in needed if not SYSTEM_LIBRARIES.fullmatch(name)], program


def test_the_obs_filter_has_what_obs_looks_for(release):
    folder = release / "plugins/obs/evenkeel"
    headers = run("x86_64-w64-mingw32-objdump", "-p", folder / "bin/64bit/evenkeel.dll").decode()
    assert all(f"obs_module_{name}\n" in headers for name in ("load", "ver", "set_pointer"))
    assert (folder / "data/locale/en-US.ini").exists()


@pytest.mark.skipif(not shutil.which("pwsh"), reason="PowerShell is not installed")
def test_the_script_installs_and_uninstalls(tmp_path, release):
    env = os.environ | {"LOCALAPPDATA": f"{tmp_path}/Zoë [1]", "ProgramData": f"{tmp_path}/all users"}
    env["CommonProgramFiles"] = f"{tmp_path}/common"
    for _ in range(2):
        run("pwsh", "-File", release / "install.ps1", env=env)
    for path in [
        "all users/obs-studio/plugins/evenkeel/bin/64bit/evenkeel.dll",
        "Zoë [1]/Programs/Common/CLAP/Evenkeel.clap",
        "Zoë [1]/Programs/Common/VST3/" + VST3.removeprefix("plugins/"),
        "Zoë [1]/Programs/Evenkeel/evenkeel.exe",
    ]:
        assert (tmp_path / path).is_file()
    run("pwsh", "-File", release / "install.ps1", "uninstall", env=env)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.skipif(not shutil.which("pwsh"), reason="PowerShell is not installed")
def test_uninstalling_without_rights_names_what_an_administrator_installed(release):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        plugin = folder / "common/CLAP/Evenkeel.clap"
        plugin.parent.mkdir(parents=True)
        plugin.touch()
        plugin.parent.chmod(0o555)
        env = os.environ | {"HOME": name, "LOCALAPPDATA": name, "ProgramData": name}
        env["CommonProgramFiles"] = f"{name}/common"
        words = ["pwsh", "-File", shutil.copy(release / "install.ps1", folder), "uninstall"]
        # Root may remove anything.
        user = "nobody" if os.geteuid() == 0 else None
        done = subprocess.run(words, env=env, user=user, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    assert f"{plugin} could not be removed" in done.stdout and "Run as administrator" in done.stdout
