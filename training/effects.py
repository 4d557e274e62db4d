"""Effects that make one recording into many. Each takes and gives mono samples."""

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter, oaconvolve, sosfilt

from training.audio import Array

Rng = np.random.Generator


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
    envelope = gaussian_filter1d(np.abs(spectra) ** 2, rng.uniform(1.5, 4), axis=1) ** rng.uniform(0.38, 0.5)
    envelope /= np.sqrt(1 + (log_uniform(rng, 150, 1400) / (hz + 1)) ** rng.choice([2, 4]))
    noise = rfft(rng.standard_normal((len(spectra), 2 * hop), np.float32))
    frames = irfft(envelope * noise) * window
    return np.asarray((frames[1:, :hop] + frames[:-1, hop:]).ravel(), np.float32)


def saturated(rng: Rng, samples: Array) -> Array:
    return np.asarray(np.tanh(samples / samples.std() * np.float32(rng.uniform(0.15, 0.7))))
