"""The filter in the real program, which runs in real time. `test_libobs.py` has the exact checks."""

import time

import numpy as np
import obs
import pytest
import shows
from support import RATE, decode, recordings, tone, tone_lufs, write


@pytest.mark.parametrize("has_low_latency", [False, True], ids=["usual", "low-latency"])
def test_a_recording_is_on_target(tmp_path, has_low_latency):
    with obs.started(tmp_path, has_low_latency) as studio:
        studio.add_media("talk", write(tmp_path / "in.wav", tone(60, -30)))
        studio.add_filter("talk", preset="podcast")
        studio.show("Scene")
        studio.wait_until_played("talk", seconds=5)
        with studio.recording() as recorded:
            time.sleep(3)
    # On a busy machine OBS leaves gaps in any source, so only whole pieces of the tone are judged.
    pieces = recorded[0][: len(recorded[0]) // 480 * 480].reshape(-1, 480, 2)
    whole = [piece for piece in pieces if np.count_nonzero(piece) > 0.9 * piece.size]
    assert len(whole) * 480 > RATE // 2
    assert np.median([tone_lufs(piece) for piece in whole]) == pytest.approx(-16, abs=0.2)


def test_a_preset_and_its_edits_are_saved_with_the_scene_collection(tmp_path):
    with obs.started(tmp_path) as studio:
        studio.add_media("talk", write(tmp_path / "in.wav", tone(1, -30)))
        studio.add_filter("talk", preset="night", ceiling=-3)
        assert [studio.filter_settings("talk")[key] for key in ("low-cut", "ceiling")] == [50, -3]
        studio.change_filter("talk", preset="voice")
        studio.change_filter("talk", target=-19)
    with obs.started(tmp_path) as studio:
        saved = studio.filter_settings("talk")
    keys = ("preset", "listen-to", "ceiling", "target")
    assert [saved[key] for key in keys] == ["voice", "speech", -1, -19]


def test_a_bed_is_ducked_by_speech_and_not_by_typing(tmp_path):
    """The microphone is on the left and the bed on the right, so that one recording holds both."""
    (keyboard,) = (path for path in recordings("events") if "keyboard" in path.name)
    typing = shows.at_lufs(np.resize(decode(keyboard, 0, 8), (8 * RATE, 2)), -32)
    talk = shows.at_lufs(decode(recordings("speech")[1], 1, 8), -26)
    quiet = np.zeros((4 * RATE, 2), "f4")
    microphone = np.concatenate([quiet, typing, talk, quiet, typing, quiet, quiet]) * [1, 0]
    with obs.started(tmp_path) as studio:
        studio.add_media("Microphone", write(tmp_path / "microphone.wav", microphone))
        studio.add_filter("Microphone", role="voice")
        studio.add_media("Game", write(tmp_path / "game.wav", tone(45, -24) * [0, 1]))
        studio.add_filter("Game", role="bed")
        with studio.recording() as recorded:
            studio.show("Scene")
            studio.wait_until_played("Microphone", seconds=33)
    bed = recorded[0][np.flatnonzero(recorded[0][:, 1])[0] :, 1]
    # On a busy machine OBS leaves gaps in any source, so the tone is judged by its peaks.
    peaks = np.abs(bed[: 32 * RATE]).reshape(64, -1).max(1)
    lufs = 20 * np.log10(peaks + 1e-9) - 3
    print(np.round(lufs, 1))
    while_typing = np.r_[lufs[8:23], lufs[48:64]]
    assert np.percentile(while_typing, 10) == pytest.approx(-16, abs=1)
    assert np.percentile(lufs[27:39], 90) == pytest.approx(-31, abs=1)
