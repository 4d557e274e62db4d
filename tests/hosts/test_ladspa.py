"""The LADSPA library in ffmpeg, sox and Liquidsoap."""

import os

import numpy as np
import pytest
from support import BUNDLED, RATE, read, recipe, rendered, run, tone, tone_lufs, uneven, write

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


@pytest.mark.parametrize("heading", ["ffmpeg", "sox", "Liquidsoap"])
def test_the_manuals_recipe_levels(tmp_path, heading):
    write(tmp_path / "in.wav", tone(10, -30))
    (tmp_path / ".ladspa").symlink_to(BUNDLED)
    run("bash", "-e", "-c", recipe(heading), cwd=tmp_path, env={**os.environ, "HOME": str(tmp_path)})
    assert tone_lufs(read(tmp_path / "out.wav")[6 * RATE : 8 * RATE]) == pytest.approx(-14, abs=0.15)
