"""The built VST3 in pedalboard, which hosts it through JUCE."""

import sys

import numpy as np
import pedalboard
import pytest
from support import BUNDLED, RATE, decode, measured, recordings, rendered, run, uneven, write


def plugin(**typed):
    loaded = pedalboard.load_plugin(str(BUNDLED / "Evenkeel.vst3"))
    for parameter in loaded._parameters:
        if (name := parameter.name.lower().replace(" ", "_").replace("-", "_")) in typed:
            parameter.raw_value = parameter.get_raw_value_for_text(typed.pop(name))
    assert not typed
    return loaded


def through(loaded, audio, buffer_size=512):
    return loaded(np.ascontiguousarray(audio.T), RATE, buffer_size=buffer_size, reset=True).T


@pytest.mark.parametrize("channels", [1, 2, 6])
@pytest.mark.parametrize(
    "typed", [{}, {"target": "-20.5", "max_boost": "9"}, {"mode": "classic", "limiter": "clip"}]
)
def test_it_gives_the_samples_of_render(tmp_path, typed, channels):
    audio = uneven(channels=channels)
    expected = rendered(tmp_path, audio, *[f"--{k.replace('_', '-')}={v}" for k, v in typed.items()])
    loaded = plugin(**typed)
    for buffer_size in [64, 4096]:
        np.testing.assert_array_equal(through(loaded, audio, buffer_size), expected)


def test_state_restores_the_sound_and_the_latency(tmp_path):
    audio, original, copy = uneven(), plugin(target="-23", look_ahead="500"), plugin()
    through(original, audio)
    copy.raw_state = original.raw_state
    expected = rendered(tmp_path, audio, "--target=-23", "--lookahead=500")
    np.testing.assert_array_equal(through(copy, audio), expected)
    assert copy.reported_latency_samples == RATE // 2 + 480


def test_it_closes_straight_after_automation():
    # In a process of its own, since the fault is an abort.
    script = f"""
import threading, numpy, pedalboard
for _ in range(20):
    loaded = pedalboard.load_plugin({str(BUNDLED / "Evenkeel.vst3")!r})
    def automate():
        for step in range(300):
            loaded._parameters[2].raw_value = step / 300
            loaded(numpy.zeros((2, 32), "f4"), 48000, buffer_size=32, reset=False)
    (thread := threading.Thread(target=automate)).start()
    thread.join()
    assert loaded._parameters[2].raw_value > 0.99
    del loaded
"""
    run(sys.executable, "-c", script)


def test_bypass_is_delay_matched():
    np.testing.assert_array_equal(through(plugin(bypass="on"), uneven()), uneven())


@pytest.mark.parametrize("folder", ["speech", "music"])
def test_real_recordings_come_out_at_the_target(tmp_path, folder):
    for path in recordings(folder)[1::4]:
        audio = decode(path, 0, 50)
        audio = audio * 10 ** ((-27 - measured(write(tmp_path / "a.wav", audio))["integrated_lufs"]) / 20)
        output = through(plugin(), audio)
        np.testing.assert_array_equal(output, rendered(tmp_path, audio))
        assert measured(write(tmp_path / "b.wav", output))["integrated_lufs"] == pytest.approx(-16, abs=2)
