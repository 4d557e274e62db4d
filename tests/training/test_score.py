"""The scoring command, and the figures that the README gives from it."""

import json
import re
import shlex
import sys

import numpy as np
import pytest
from support import EVENKEEL, ROOT, recordings, run, write

from training import generated
from training.score import figures, scenes
from training.score.__main__ import every_scene
from training.score.programme import gained


@pytest.fixture
def voices(tmp_path):
    (tmp_path / "speech").mkdir()
    for seed in range(2):
        voice = generated.buzzing_voice(np.random.default_rng(seed), 20)
        write(tmp_path / f"speech/{seed}.wav", 0.1 * voice)
    return tmp_path


def scored(folder, *words, flags=""):
    command = f"{shlex.quote(str(EVENKEEL))} render {{in}} {{out}} {flags}"
    return json.loads(
        run(sys.executable, "-m", "training.score", folder, "--json", "--run", command, *words, cwd=ROOT)
    )


def test_the_ideal_gain_scores_nothing_and_a_known_miss_scores_itself(voices):
    scene = scenes.pauses(scenes.RecordingPool(voices, np.random.default_rng(1)))
    ideal_db = figures.TARGET_DB - scene.level_db
    found = figures.measure(scene, gained(scene.audio, ideal_db)).figures()
    assert [found[name] for name in ("error", "wobble", "blast", "lift")] == pytest.approx([0] * 4, abs=0.01)

    found = figures.measure(scene, gained(scene.audio, ideal_db + 2)).figures()
    assert [found[name] for name in ("error", "wobble", "lift")] == pytest.approx([2, 0, 0], abs=0.01)
    swelling = gained(scene.audio, ideal_db + np.where(scene.playing, 0, 6))
    assert figures.measure(scene, swelling).figures()["lift"] == pytest.approx(6, abs=0.1)


def test_it_scores_what_the_recordings_allow_and_levelling_beats_none(voices):
    levelled, untouched = (scored(voices, "--takes=1", flags=flags) for flags in ("", "--amount 0"))
    assert set(levelled) == {"cut", "speakers", "dialogue", "panel", "drift", "pauses"}
    assert levelled["cut"]["error"] < 0.4 * untouched["cut"]["error"]


def test_a_conversation_with_no_long_turn_is_left_out(voices):
    (voices / "conversation").mkdir()
    write(voices / "conversation/a.wav", 0.1 * generated.buzzing_voice(np.random.default_rng(3), 10))
    (voices / "conversation/a.rttm").write_text("SPEAKER a 1 0.0 1.0 <NA> <NA> one <NA> <NA>\n")
    rows = {row for names, _ in every_scene(voices, takes=1, seed=1) for row in names}
    assert "cut" in rows and "conversation" not in rows


@pytest.mark.parametrize(("flags", "place"), [("", 1), ("--lookahead 3000", 2)])
def test_the_readmes_headline_holds(flags, place):
    folder = recordings("speech")[0].parents[1]
    readme = " ".join((ROOT / "README.md").read_text().split())
    stated_db = float(re.search(r"the gain is ([\d.]+) dB RMS .*? and ([\d.]+) dB with 3 s", readme)[place])
    assert scored(folder, flags=flags)["cut"]["error"] < stated_db + 0.1
