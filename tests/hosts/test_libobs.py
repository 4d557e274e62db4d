"""The exact checks of the OBS filter: its samples, and their place in OBS's mix."""

import libobs
import numpy as np
import pytest
from support import RATE, decode, recordings, rendered, tone, tone_lufs, uneven

# OBS rounds a timestamp to a frame, and its mixer rounds once more. Our least latency is 480 frames.
SYNC_FRAMES = 2


def silence(seconds, channels=2):
    return np.zeros((round(seconds * RATE), channels), "f4")


def click(seconds=1.0):
    """One, half way through."""
    audio = silence(seconds)
    audio[len(audio) // 2] = 0.5
    return audio


def lags_frames(tracks):
    mixed, sent = (np.flatnonzero(np.abs(track[:, 0]) > 0.02) for track in tracks)
    assert len(mixed) == len(sent) > 0
    return mixed - sent


def through_the_filter(studio, audio, settings):
    studio.add_filter(**settings)
    studio.play(audio)
    status = studio.page("status")
    studio.play(silence(2, studio.channels))
    return studio.tracks(), status


@pytest.mark.parametrize("source", ["generated", "recorded"])
def test_it_gives_the_samples_of_render_at_their_own_times(tmp_path, source):
    if source == "generated":
        audio = uneven(8)
    else:
        first, second = (decode(path, 2, 8) for path in recordings("speech")[5:7])
        audio = np.concatenate([0.15 * first, second])
    audio = np.concatenate([silence(1), audio, silence(1)])
    (filtered, sent), _ = libobs.perform(tmp_path, through_the_filter, audio, {"target": -20})
    expected = rendered(tmp_path, audio, "--target=-20")
    starts = [
        np.argmax(np.abs(one[:, 0])) - np.argmax(np.abs(other[:, 0]))
        for one, other in [(filtered, expected), (sent, audio)]
    ]
    assert abs(starts[0] - starts[1]) <= SYNC_FRAMES
    np.testing.assert_array_equal(filtered[starts[0] :][: len(expected)], expected)


@pytest.mark.parametrize(
    "settings",
    [{}, {"mode": "classic"}, {"lookahead": 40}, {"lookahead": 750}, {"preset": "podcast"}],
    ids=str,
)
def test_a_click_stays_in_its_place(tmp_path, settings):
    tracks, _ = libobs.perform(tmp_path, through_the_filter, np.concatenate([click(4)] * 2), settings)
    assert np.abs(lags_frames(tracks)).max() <= SYNC_FRAMES


def with_stalls(studio):
    studio.add_filter(lookahead=300)
    for stall_s in [0.1, 1, 5]:
        studio.play(click(3))
        studio.wait(stall_s)
    studio.play(click(4))
    return studio.tracks()


def test_it_stays_in_step_when_its_source_stalls(tmp_path):
    lags = lags_frames(libobs.perform(tmp_path, with_stalls))
    assert len(lags) == 4 and np.abs(lags).max() <= SYNC_FRAMES


def with_changes(studio):
    studio.play(click(4))
    studio.add_filter()
    for change in [{}, {"lookahead": 40}, {"lookahead": 600}, {"lookahead": 0}, {"mode": "classic"}]:
        studio.change_filter(**change)
        studio.play(click(4))
    studio.remove_filter()
    studio.play(click(4))
    return studio.tracks()


def test_changing_it_while_sound_plays_keeps_the_sync(tmp_path):
    lags = lags_frames(libobs.perform(tmp_path, with_changes))
    # Before there is a filter, OBS has started the source up to a block late.
    lags[:2] -= lags[0]
    # OBS closes a jump of under 70 ms. So a filter that is added in mid-sound is late by its 10 ms
    # until the next change, and one that is removed leaves the sound early by its latency.
    assert lags == pytest.approx([0, 480, 0, 0, 0, 0, -2469], abs=SYNC_FRAMES)


def with_a_mute_and_a_pause(studio):
    studio.add_filter(preset="stream")
    studio.play(tone(4, -30))
    for is_muted in (True, False):
        studio.mute(is_muted)
        studio.play(tone(0.5, -30))
    studio.wait(3)
    start = studio.frames
    studio.play(tone(2, -30))
    return studio.tracks()[0][start:]


def test_it_keeps_its_gain_through_a_mute_and_a_pause(tmp_path):
    after = libobs.perform(tmp_path, with_a_mute_and_a_pause)
    first = np.argmax(np.abs(after[:, 0]) > 1e-6)
    assert first < RATE // 10 and tone_lufs(after[first:][: RATE // 10]) == pytest.approx(-16, abs=0.3)


@pytest.mark.parametrize("channels", [1, 3, 8])
def test_it_levels_other_layouts_at_the_other_rate(tmp_path, channels):
    audio = silence(6, channels)
    audio[:, :2] = 0.03 * np.sin(2 * np.pi * 1000 * np.arange(len(audio)) / 44_100)[:, None]
    (filtered, _), _ = libobs.perform(tmp_path, through_the_filter, audio, {}, rate=44_100, channels=channels)
    # At 1 kHz the K filter's gain cancels the standard's offset.
    power = (filtered[4 * 44_100 : 5 * 44_100] ** 2).mean(axis=0).sum()
    assert 10 * np.log10(power) == pytest.approx(-16, abs=0.2)


@pytest.mark.parametrize(
    ("settings", "lag_frames", "words"),
    [
        ({"preset": "podcast"}, 480, "Look-ahead is off, and the sound is 10 ms behind"),
        ({"mode": "classic"}, 2469, "buffering, the sound is 51 ms behind"),
    ],
    ids=["podcast", "classic"],
)
def test_with_a_fixed_buffer_it_plays_and_says_what_it_gave_up(tmp_path, settings, lag_frames, words):
    audio = np.concatenate([click(2)] * 2)
    tracks, status = libobs.perform(tmp_path, through_the_filter, audio, settings, has_fixed_buffering=True)
    assert lags_frames(tracks) == pytest.approx([lag_frames] * 2, abs=SYNC_FRAMES)
    assert words in status


def test_its_page_says_why_classic_is_under_the_target(tmp_path):
    speech = decode(recordings("speech")[5], 2, 20)
    _, status = libobs.perform(tmp_path, through_the_filter, speech, {"mode": "classic"})
    assert "LU under the target, because Classic" in status


def button_of_the_page(studio):
    studio.add_filter()
    return hasattr(studio.library, "obs_properties_add_button"), studio.page("refresh")


def test_it_loads_in_an_obs_without_the_deprecated_button(tmp_path):
    library = tmp_path / libobs.LIBRARY.name
    library.write_bytes(libobs.LIBRARY.read_bytes().replace(b"_add_button\0", b"_add_unused\0"))
    assert libobs.perform(tmp_path, button_of_the_page, library=library) == (False, "Refresh")


def with_a_game(studio, talk):
    studio.add_filter(role="voice")
    studio.add_game("<b>Game</b>", role="bed", margin=12)
    pages = []
    for is_muted in [False, True]:
        studio.mute(is_muted)
        studio.play(talk * [1, 0], game=tone(len(talk) // RATE, -24) * [0, 1])
        pages.append([studio.page("members", of_game=True), studio.page("members")])
        pages[-1].append(studio.page("status", of_game=True))
    return studio.tracks()[0][:, 1], pages


def test_a_voice_ducks_a_source_with_another_clock_until_it_is_muted(tmp_path):
    talk = decode(recordings("speech")[1], 1, 8)
    game, (heard, muted) = libobs.perform(tmp_path, with_a_game, talk)
    lufs = [tone_lufs(game[start_s * RATE :][: 3 * RATE]) - 3.01 for start_s in (4, 12)]
    assert lufs == pytest.approx([-28, -16], abs=0.3)
    assert heard[1] == "In group 1 with ‹b›Game‹/b› (bed)." and "ducked under Microphone" in heard[2]
    assert muted[0] == "In group 1 with Microphone (voice, not playing)." and "ducked" not in muted[2]
