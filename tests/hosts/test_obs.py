"""The filter in the real program, which runs in real time. `test_libobs.py` has the exact checks."""

import time

import numpy as np
import obs
import pytest
from support import RATE, tone, tone_lufs, write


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
