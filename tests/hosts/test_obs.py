"""The filter in real OBS. Track 1 has it, and track 2 is the same file without."""

import time

import numpy as np
import obs
import pytest
from support import RATE, decode, recordings, rendered, run, tone, tone_lufs, uneven, write

# OBS runs in real time, and drops or moves audio when the machine stalls.
pytestmark = pytest.mark.flaky(reruns=2)


def pair(studio, path, **settings):
    studio.add_media("filtered", path, track=1)
    studio.add_media("plain", path, track=2)
    # A new source may play its first buffers, though it is not shown. The filter should not hear those.
    time.sleep(1)
    if settings:
        studio.add_filter("filtered", **settings)


def allow_for_stalls(studio):
    """With nothing in hand, OBS puts a gap in any source that is a moment late, filtered or not."""
    studio.ask("SetInputAudioSyncOffset", inputName="filtered", inputAudioSyncOffset=300)


def from_first_sound(audio, threshold=1e-6):
    return audio[np.argmax(np.abs(audio).max(axis=1) > threshold) :]


def in_step_with(expected, track):
    """Not by the first sound: just after it, OBS may add or drop a block, with no filter too."""
    size = len(track) + len(expected)
    product = np.fft.rfft(track[:, 0], size) * np.fft.rfft(expected[:, 0], size).conj()
    start = np.argmax(np.fft.irfft(product, size))
    return track[start : start + len(expected)]


def seconds_lufs(folder, audio):
    """By ffmpeg's K filter, so that it owes nothing to ours."""
    shelf = "biquad=b0=1.53512486:b1=-2.69169619:b2=1.19839281:a0=1:a1=-1.69065929:a2=0.73248077"
    high_pass = "biquad=b0=1:b1=-2:b2=1:a0=1:a1=-1.99004745:a2=0.99007225"
    path = write(folder / "measured.wav", audio[: len(audio) // RATE * RATE])
    weighted = np.frombuffer(
        run("ffmpeg", "-i", path, "-af", f"{shelf},{high_pass}", "-f", "f32le", "-"), "f4"
    )
    return 10 * np.log10((weighted.reshape(-1, 2 * RATE) ** 2).sum(axis=1) / RATE + 1e-12) - 0.691


@pytest.fixture(params=["generated", "recorded"])
def speech(request):
    if request.param == "generated":
        return uneven(8)
    first, second = (decode(path, 2, 8) for path in recordings("speech")[5:7])
    return np.concatenate([0.15 * first, second])


def test_it_gives_the_loudness_of_render_second_by_second(tmp_path, speech):
    expected = from_first_sound(rendered(tmp_path, speech, "--target=-20"))
    with obs.started(tmp_path) as studio:
        pair(studio, tmp_path / "in.wav", target=-20)
        allow_for_stalls(studio)
        with studio.recording() as tracks:
            studio.show("Scene")
            time.sleep(len(speech) / RATE + 1.5)
    found = in_step_with(expected, tracks[0])
    differences_lu = seconds_lufs(tmp_path, found) - seconds_lufs(tmp_path, expected)
    print(f"at most {np.abs(differences_lu).max():.3f} LU apart")
    assert np.abs(differences_lu).max() < 0.3


def clicks(folder, times_s):
    audio = np.zeros(((max(times_s) + 2) * RATE, 2), "f4")
    audio[np.array(times_s) * RATE] = 0.5
    return write(folder / "clicks.wav", audio)


def lags_ms(tracks):
    filtered, plain = (np.flatnonzero(np.abs(track[:, 0]) > 0.02) for track in tracks)
    assert len(filtered) == len(plain) > 0
    return (filtered - plain) * 1000 / RATE


@pytest.mark.parametrize("lookahead", [0, 40, 1000])
def test_a_click_stays_in_its_place(tmp_path, lookahead):
    with obs.started(tmp_path) as studio:
        pair(studio, clicks(tmp_path, [1]), lookahead=lookahead)
        with studio.recording() as tracks:
            for _ in range(3):
                studio.show("Scene")
                time.sleep(3.5)
                studio.show("Idle")
                time.sleep(1)
    lags = lags_ms(tracks)
    assert len(lags) == 3
    # OBS starts two files some milliseconds apart, and more when it is busy.
    lag = np.median(lags)
    print(f"{lag:+.1f} ms")
    assert abs(lag) < 25


def test_adding_changing_and_removing_it_while_sound_plays_keeps_the_sync(tmp_path):
    changes = [
        {"lookahead": 40},
        {"lookahead": 600, "preset": "stream"},
        {"lookahead": 0},
        {"mode": "classic"},
    ]
    with obs.started(tmp_path) as studio:
        pair(studio, clicks(tmp_path, range(1, 20, 3)))
        with studio.recording() as tracks:
            studio.show("Scene")
            start = time.monotonic()
            steps = [lambda: studio.add_filter("filtered")]
            steps += [lambda change=change: studio.change_filter("filtered", **change) for change in changes]
            steps += [lambda: studio.ask("RemoveSourceFilter", sourceName="filtered", filterName="Evenkeel")]
            for number, step in enumerate([*steps, lambda: None]):
                time.sleep(max(0, start + 2.5 + 3 * number - time.monotonic()))
                step()
    # The first click, with no filter, tells how far apart OBS started the two.
    lags = lags_ms(tracks)
    print(lags - lags[0])
    assert len(lags) == 7 and np.abs(lags[1:6] - lags[0]).max() < 25
    # OBS closes the gap that the removal leaves, which is Classic's latency.
    assert abs(lags[6] - lags[5]) < 70


def test_it_keeps_its_gain_through_a_mute_and_a_scene_change(tmp_path):
    with obs.started(tmp_path) as studio:
        pair(studio, write(tmp_path / "in.wav", tone(9, -30)), preset="stream")
        studio.show("Scene")
        time.sleep(4)
        for muted in (True, False):
            studio.ask("SetInputMute", inputName="filtered", inputMuted=muted)
            time.sleep(0.5)
        studio.show("Idle")
        time.sleep(2.5)
        with studio.recording() as tracks:
            studio.show("Scene")
            time.sleep(1)
    assert tone_lufs(from_first_sound(tracks[0])[: RATE // 10]) == pytest.approx(-16, abs=0.3)


def test_a_preset_and_its_edits_are_saved_with_the_scene_collection(tmp_path):
    with obs.started(tmp_path) as studio:
        pair(studio, write(tmp_path / "in.wav", tone(1, -30)), preset="night", ceiling=-3)
        assert [studio.filter_settings("filtered")[key] for key in ("low-cut", "ceiling")] == [50, -3]
        studio.change_filter("filtered", preset="voice")
        studio.change_filter("filtered", target=-19)
    with obs.started(tmp_path) as studio:
        saved = studio.filter_settings("filtered")
    assert [saved[key] for key in ("preset", "listen-to", "ceiling", "target")] == [
        "voice",
        "speech",
        -1,
        -19,
    ]


@pytest.mark.parametrize(("layout", "channels"), [("Mono", 1), ("2.1", 3), ("7.1", 8)])
def test_it_levels_other_layouts_at_the_other_rate(tmp_path, layout, channels):
    with obs.started(tmp_path, rate=44_100, layout=layout) as studio:
        pair(studio, write(tmp_path / "in.wav", tone(6, -30)), preset="stream")
        allow_for_stalls(studio)
        studio.show("Scene")
        time.sleep(3)
        with studio.recording(channels) as tracks:
            time.sleep(0.5)
    # At 1 kHz the K filter's gain cancels the standard's offset.
    assert 10 * np.log10((tracks[0][4410:22_050] ** 2).mean(axis=0).sum()) == pytest.approx(-16, abs=0.2)
