"""Effects that make one recording into many. Each takes and gives mono samples."""

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter, oaconvolve, sosfilt

from training.audio import Array

Rng = np.random.Generator

THROAT_S = 14


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _in_room(rng: Rng, samples: Array, rate_hz: int, decay_s: float, wet_db: float) -> Array:
    times = np.arange(round(decay_s * rate_hz)) / rate_hz
    tail = rng.normal(size=len(times)) * 10 ** (-3 * times / decay_s) * (times > 0.004)
    tail = lfilter([1], [1, -rng.uniform(0, 0.7)], tail)
    response = tail / np.linalg.norm(tail) * 10 ** (wet_db / 20)
    response[0] = 1
    return np.asarray(oaconvolve(samples, response.astype(np.float32))[: len(samples)])


def reverberant(rng: Rng, samples: Array, rate_hz: int, longest_s: float) -> Array:
    return _in_room(rng, samples, rate_hz, log_uniform(rng, 0.15, longest_s), rng.uniform(-14, 5))


def through_a_wall(rng: Rng, samples: Array, rate_hz: int) -> Array:
    """Muffled and reverberant, as from a television in the next room."""
    low_pass = butter(rng.integers(1, 5), log_uniform(rng, 350, 2200), fs=rate_hz, output="sos")
    # The tiny offset keeps the filter from decaying into slow, subnormal numbers.
    muffled = sosfilt(low_pass, samples + 1e-12).astype(np.float32)
    return _in_room(rng, muffled, rate_hz, log_uniform(rng, 0.3, 1.6), rng.uniform(-3, 20))


def whispered(rng: Rng, samples: Array, rate_hz: int) -> Array:
    """Noise in the shape of a voice's formants, without its pitch and with little of its bass."""
    hop = rate_hz // 100
    window = np.sin(np.pi * np.arange(2 * hop, dtype=np.float32) / (2 * hop))
    halves = samples[: len(samples) // hop * hop].reshape(-1, hop)
    spectra = rfft(np.hstack([halves[:-1], halves[1:]]) * window)
    hz = np.arange(hop + 1) * 50.0
    # The formants are blurred by some hertz, and by some share of their frequency. In a breathy whisper,
    # their skirts also fill the valleys between them.
    widths_hz = rng.uniform(70, 200) + hz * rng.choice([0, rng.uniform(0.03, 0.2), rng.uniform(0.1, 0.3)])
    apart = ((hz[:, None] - hz) / widths_hz) ** 2
    blur = (np.exp(-0.5 * apart) if rng.random() < 0.5 else 1 / (1 + apart)) / widths_hz
    powers = gaussian_filter1d(np.abs(spectra) ** 2 @ blur, log_uniform(rng, 0.2, 1.5), axis=0)
    envelope = powers ** rng.uniform(0.38, 0.55) * (hz + 100) ** rng.uniform(-0.5, 0.5)
    envelope /= np.sqrt(1 + (log_uniform(rng, 150, 1400) / (hz + 1)) ** rng.choice([2, 4, 8]))
    noise = rfft(rng.standard_normal((len(spectra), 2 * hop), np.float32))
    frames = irfft(envelope * noise) * window
    return np.asarray((frames[1:, :hop] + frames[:-1, hop:]).ravel(), np.float32)


def _grunt(rng: Rng, vowel: Array, rate_hz: int) -> Array:
    """A scrap of a vowel, drawn out by playing it to and fro, with a glide in pitch and a rough edge."""
    along = np.linspace(0, 1, round(log_uniform(rng, 0.08, 0.6) * rate_hz))
    glide = rng.normal(0, 0.25) * along + rng.normal(0, 0.2) * np.sin(np.pi * along)
    places = np.cumsum(log_uniform(rng, 0.6, 1.6) * np.exp(glide)) % (2 * len(vowel))
    grunt = np.interp(np.abs(places - len(vowel)), np.arange(len(vowel)), vowel)
    knots = round(len(along) / rate_hz * log_uniform(rng, 40, 600)) + 2
    grunt *= 1 + rng.uniform(0, 1.5) * np.interp(along, np.linspace(0, 1, knots), rng.normal(size=knots))
    breath = lfilter([1], [1, -rng.uniform(0.3, 0.95)], rng.normal(size=len(along)))
    grunt = grunt / (grunt.std() + 1e-9) + breath / breath.std() * log_uniform(rng, 0.01, 0.7)
    edges = np.minimum(along / log_uniform(rng, 0.02, 0.4), (1 - along) / rng.uniform(0.1, 0.9))
    return np.asarray(grunt * np.minimum(1, edges))


def cleared_throat(rng: Rng, samples: Array, rate_hz: int) -> Array:
    """Grunts and hums in the speaker's own voice, a few at a time, with silence between."""
    size = round(rng.uniform(0.04, 0.12) * rate_hz)
    pieces = samples[: len(samples) // size * size].reshape(-1, size)
    vowels = pieces[np.argsort(pieces.std(1))[-len(pieces) // 4 :]]
    parts: list[Array] = []
    while sum(map(len, parts)) < THROAT_S * rate_hz:
        vowel, strength = vowels[rng.integers(len(vowels))], 10 ** (rng.normal(0, 3) / 20)
        # With the mouth shut, little of the treble gets out.
        mouth = butter(rng.integers(1, 3), log_uniform(rng, 400, 9000), fs=rate_hz, output="sos")
        for _ in range(rng.choice([1, 1, 2, 2, 3, 4])):
            parts.append(sosfilt(mouth, _grunt(rng, vowel, rate_hz)) * strength * rng.uniform(0.4, 1))
            parts.append(np.zeros(round(rng.uniform(0, 0.12) * rate_hz)))
        parts.append(np.zeros(round(log_uniform(rng, 0.2, 1.2) * rate_hz)))
    joined = np.concatenate(parts).astype(np.float32)
    return reverberant(rng, joined, rate_hz, 0.5) if rng.random() < 0.5 else joined


def far_off(rng: Rng, samples: Array, rate_hz: int) -> Array:
    """Dulled by the air and blurred by echoes, as from down a street or across a hall."""
    low_pass = butter(1, log_uniform(rng, 150, 5000), fs=rate_hz, output="sos")
    dulled = sosfilt(low_pass, samples + 1e-12).astype(np.float32)
    return _in_room(rng, dulled, rate_hz, log_uniform(rng, 0.4, 3.5), rng.uniform(-6, 20))


def saturated(rng: Rng, samples: Array) -> Array:
    return np.asarray(np.tanh(samples / samples.std() * np.float32(rng.uniform(0.15, 0.7))))
