"""The LADSPA library in ffmpeg, sox, Liquidsoap and MLT."""

import os
import re

import numpy as np
import pytest
from support import BUNDLED, RATE, ROOT, read, recipe, rendered, run, tone, tone_lufs, uneven, write

ENV = {**os.environ, "LADSPA_PATH": str(BUNDLED)}
CONTROLS = {"mode": "c1", "target": "c2", "lookahead": "c16", "ceiling": "c18"}
LABELS = {1: "evenkeel_mono", 2: "evenkeel_stereo"}


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("values", [{}, {"target": -20, "lookahead": 700}, {"mode": 1, "ceiling": -9}])
def test_ffmpeg_gives_the_samples_of_render(tmp_path, channels, values):
    flags = [f"--{key}={'classic' if key == 'mode' else value}" for key, value in values.items()]
    expected = rendered(tmp_path, uneven(channels=channels), *flags)
    controls = (
        ":controls=" + "|".join(f"{CONTROLS[key]}={value}" for key, value in values.items()) if values else ""
    )
    effect = f"ladspa=evenkeel:{LABELS[channels]}:latency=1{controls}"
    run("ffmpeg", "-i", "in.wav", "-af", effect, "-c:a", "pcm_f32le", "out.wav", cwd=tmp_path, env=ENV)
    np.testing.assert_array_equal(read(tmp_path / "out.wav"), expected)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(("values", "flags"), [([], []), ([0, 1, -20], ["--mode=classic", "--target=-20"])])
def test_sox_gives_the_samples_of_render(tmp_path, channels, values, flags):
    # sox works in integers, so the input is put on their grid, and the output is within a step.
    expected = rendered(tmp_path, np.round(uneven(channels=channels) * 2**23) / 2**23, *flags)
    run(
        "sox",
        "in.wav",
        "out.wav",
        "ladspa",
        "-l",
        "evenkeel",
        LABELS[channels],
        *values,
        cwd=tmp_path,
        env=ENV,
    )
    np.testing.assert_allclose(read(tmp_path / "out.wav"), expected, rtol=0, atol=2**-23)


@pytest.mark.parametrize("heading", ["ffmpeg", "sox", "Kdenlive and Shotcut"])
def test_the_manuals_recipe_levels(tmp_path, heading):
    write(tmp_path / "in.wav", tone(10, -30))
    (tmp_path / ".ladspa").symlink_to(BUNDLED)
    run("bash", "-e", "-c", recipe(heading), cwd=tmp_path, env={**os.environ, "HOME": str(tmp_path)})
    assert tone_lufs(read(tmp_path / "out.wav")[6 * RATE : 8 * RATE]) == pytest.approx(-14, abs=0.15)


STATION = """
settings.init.allow_root.set(true)
programme = once(single("in.wav"))
{recipe}
clock.assign_new(sync="none", [levelled])
output.file(%wav, "out.wav", fallible=true, on_stop=shutdown, levelled)
"""


def test_the_manuals_line_levels_in_liquidsoap(tmp_path):
    write(tmp_path / "in.wav", tone(10, -30))
    (tmp_path / "radio.liq").write_text(STATION.format(recipe=recipe("Liquidsoap")))
    run("liquidsoap", "radio.liq", cwd=tmp_path, env={**os.environ, "LIQ_LADSPA_DIRS": str(BUNDLED)})
    assert tone_lufs(read(tmp_path / "out.wav")[6 * RATE : 8 * RATE]) == pytest.approx(-14, abs=0.15)


def through_ffmpeg(folder, label, controls):
    effect = f"ladspa=evenkeel:{label}:latency=1:controls={controls}"
    run("ffmpeg", "-y", "-i", "in.wav", "-af", effect, "-c:a", "pcm_f32le", "out.wav", cwd=folder, env=ENV)
    return read(folder / "out.wav")


@pytest.mark.parametrize(("layout", "channels"), [("mono", 1), ("stereo", 2), ("surround", 6)])
def test_the_second_labels_give_the_samples_of_render(tmp_path, layout, channels):
    flags = ["--target=-20", "--lookahead=700", "--input=sum", "--low-cut=80"]
    expected = rendered(tmp_path, uneven(channels=channels), *flags)
    found = through_ffmpeg(tmp_path, f"evenkeel2_{layout}", "c2=-20|c16=700|c22=3|c23=80")
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("label", ["evenkeel_stereo", "evenkeel2_stereo"])
def test_a_switch_is_on_at_anything_above_zero(tmp_path, label):
    write(tmp_path / "in.wav", uneven())
    np.testing.assert_array_equal(through_ffmpeg(tmp_path, label, "c0=0.3"), uneven())


def test_sox_removes_a_lookahead_given_the_buffer_that_the_manual_names(tmp_path):
    expected = rendered(tmp_path, np.round(uneven() * 2**23) / 2**23, "--lookahead=3000")
    buffer = re.search(r"--buffer \d+", (ROOT / "docs/streaming.md").read_text())[0].split()
    controls = [0, 0, -16, 0, 38.572, 4620.7, 38.572, 2298.7, -60, 20, 20, 100, 0, 0, 46.44, 0, 3000]
    effect = ["ladspa", "-l", "evenkeel", "evenkeel2_stereo", *controls]
    run("sox", *buffer, "in.wav", "out.wav", *effect, cwd=tmp_path, env=ENV)
    np.testing.assert_allclose(read(tmp_path / "out.wav"), expected, rtol=0, atol=2**-23)


def test_the_library_is_small_and_links_no_window_code():
    library = BUNDLED / "evenkeel.so"
    assert library.stat().st_size < 2_000_000
    assert not re.search(rb"egui|baseview|libX11|libGL", library.read_bytes())
