"""Installing as a user would, away from the checkout."""

import re
import subprocess
import tarfile

import pytest
from support import BUILD, EVENKEEL, RATE, ROOT, read, run, tone, tone_lufs, write


def assert_levels(folder, *command, env=None):
    write(folder / "in.wav", tone(8, -30))
    run(*command, cwd=folder, env=env)
    assert tone_lufs(read(folder / "out.wav")[6 * RATE : 7 * RATE]) == pytest.approx(-16, abs=0.1)


@pytest.fixture
def release(tmp_path):
    (archive,) = (BUILD / "package").glob("*.tar.gz")
    with tarfile.open(archive) as tar:
        tar.extractall(tmp_path / "downloads", filter="data")
    (unpacked,) = (tmp_path / "downloads").iterdir()
    return unpacked


def test_nothing_in_the_archive_needs_a_glibc_after_2_17(release):
    programs = [path for path in release.rglob("*") if path.is_file() and path.read_bytes()[:4] == b"\x7fELF"]
    assert len(programs) == 6
    for program in programs:
        versions = re.findall(r"GLIBC_([\w.]+)", run("readelf", "--version-info", program).decode())
        assert max([int(part) for part in version.split(".")] for version in versions) <= [2, 17], program
    # The linker of a release is not the one of the tests in Rust, so it must be seen to heed this.
    assert b"NODELETE" in run("readelf", "--dynamic", release / "plugins/Evenkeel.clap")


def test_on_macos_the_script_lifts_the_quarantine_from_all_that_it_installs(tmp_path, release):
    """With stand-ins for two of that system's programs."""
    for name, line in [("uname", "echo Darwin"), ("xattr", f'echo "$@" >> {tmp_path}/lifted')]:
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / name).chmod(0o755)
    env = {"HOME": str(tmp_path / "home"), "PATH": f"{tmp_path}:/usr/bin:/bin"}
    installed = re.findall("^Installed (.*)", run(release / "install.sh", env=env).decode(), re.M)
    assert f"{tmp_path}/home/Library/Audio/Plug-Ins/VST3/Evenkeel.vst3" in installed
    assert (tmp_path / "lifted").read_text().splitlines() == [f"-cr {path}" for path in installed]


def test_the_archive_installs_levels_and_uninstalls(tmp_path, release):
    home, script = tmp_path / "my home", release / "install.sh"
    home.mkdir()
    env = {"HOME": str(home), "PATH": f"{home}/.local/bin:/usr/bin:/bin"}
    for _ in range(2):
        said = run(script, env=env).decode()
    for path in [
        ".clap/Evenkeel.clap",
        ".vst3/Evenkeel.vst3",
        ".ladspa/evenkeel.so",
        ".config/obs-studio/plugins/evenkeel",
        ".local/bin/evenkeel-app",
        ".local/share/man/man1/evenkeel-render.1",
        ".local/share/bash-completion/completions/evenkeel",
        ".local/share/evenkeel/evenkeel.conf",
        ".local/share/evenkeel/licences",
    ]:
        assert (home / path).exists() and str(home / path) in said
    assert "symphonia" in (home / ".local/share/evenkeel/licences/THIRD-PARTY.txt").read_text()

    assert_levels(tmp_path, "evenkeel", "render", "in.wav", "out.wav", env=env)
    ffmpeg = "ffmpeg -y -i in.wav -af ladspa=evenkeel:evenkeel_stereo out.wav"
    assert_levels(tmp_path, *ffmpeg.split(), env=env)
    assert b"--backend" in run("evenkeel-app", "--help", env=env)
    needed = run("ldd", home / ".clap/Evenkeel.clap").decode()
    assert "asound" not in needed and "jack" not in needed

    run(script, "uninstall", env=env)
    assert not [path for path in home.rglob("*") if path.is_file()]


def test_cargo_installs_it_from_git(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    install = ["cargo", "install", "--locked", "--git", ROOT.as_uri(), "evenkeel", "--root", tmp_path]
    # Only that it builds is in question, so nothing is optimised.
    quickly = ["--config=profile.dev.debug=false"]
    quickly += [f"--config=profile.dev.package.evenkeel-{name}.opt-level=0" for name in ("dsp", "engine")]
    run(*install, "--debug", *quickly, "--target-dir", BUILD / "git-install", cwd=tmp_path)
    assert_levels(tmp_path, tmp_path / "bin/evenkeel", "render", "in.wav", "out.wav")


@pytest.mark.parametrize(
    "command",
    ["render in.wav out.flac --trace t.csv", "measure in.wav", "features in.wav --plot p.svg --hop 50"],
)
def test_memory_does_not_grow_with_length(tmp_path, command):
    def peak_kib(seconds):
        run(
            "sox",
            "-n",
            "-r",
            16_000,
            "-b",
            16,
            tmp_path / "in.wav",
            "synth",
            seconds,
            "pinknoise",
            "vol",
            0.1,
        )
        # Through `time`, since a child of this process would count this process's memory too.
        timed = ["time", "-o", "kib", "-f", "%M", EVENKEEL, *command.split()]
        subprocess.run(timed, cwd=tmp_path, stdout=subprocess.DEVNULL, check=True)
        return int((tmp_path / "kib").read_text())

    assert peak_kib(1200) < peak_kib(120) + 2048
