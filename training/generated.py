"""Sound that the recordings lack: test signals, stand-ins for talk and noises, and quiet, dynamic music.

Each function gives mono samples at 48 kHz.
"""

import numpy as np
import soxr
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.signal import butter, lfilter, sosfilt

from training.audio import RATE_HZ, Array
from training.effects import Rng, log_uniform, reverberant

# Voices and instruments are made at this rate, which holds all the bands that the listener has.
SLOW_HZ = 16_000


def _times(seconds: float, rate_hz: int) -> Array:
    return np.arange(round(seconds * rate_hz)) / rate_hz


def sped_up(samples: Array) -> Array:
    return np.asarray(soxr.resample(samples.astype(np.float32), SLOW_HZ, RATE_HZ, "LQ"))


def noise(rng: Rng, seconds: float) -> Array:
    """White, pink, brown, or between."""
    frames = round(seconds * RATE_HZ)
    size = next_fast_len(frames, real=True)
    slope = rng.choice([0, 1, 1, 1, rng.uniform(0, 1.7)])
    shape = np.maximum(rfftfreq(size, 1 / RATE_HZ), 20) ** (-slope / 2)
    return np.asarray(irfft(rfft(rng.normal(size=size).astype(np.float32)) * shape, size)[:frames])


def tone(rng: Rng, seconds: float) -> Array:
    hz = rng.choice([log_uniform(rng, 40, 15_000), log_uniform(rng, 90, 1100)])
    return np.asarray(np.sin(2 * np.pi * hz * _times(seconds, RATE_HZ)))


def hum(rng: Rng, seconds: float) -> Array:
    """The hum of the mains or of a motor, in hiss."""
    phase = 2 * np.pi * rng.choice([50, 60, 100, 120, log_uniform(rng, 30, 250)]) * _times(seconds, SLOW_HZ)
    numbers, slope = np.arange(1, rng.integers(3, 30)), rng.uniform(0.3, 2)
    strengths = rng.random(len(numbers)) ** rng.choice([0, 1, 3]) / numbers**slope
    buzz = sped_up(strengths @ np.sin(np.outer(numbers, phase) + rng.uniform(0, 7, (len(numbers), 1))))
    hiss = noise(rng, seconds)[: len(buzz)]
    return np.asarray(buzz / buzz.std() + hiss / hiss.std() * 10 ** rng.uniform(-2, 0.5))


def bursts(rng: Rng, seconds: float) -> Array:
    """Noise or a tone that is switched or swelled at the pace of syllables, as testers make for talk."""
    carrier = noise(rng, seconds) if rng.random() < 0.85 else tone(rng, seconds)
    along = _times(seconds, RATE_HZ) / rng.uniform(0.2, 0.65) % 1
    if rng.random() < 0.75:
        return np.asarray(carrier * (along < rng.uniform(0.55, 0.85)))
    return np.asarray(carrier * (1 - rng.uniform(0.8, 1) * np.cos(np.pi * along) ** 2))


def _strike(rng: Rng, decay_s: float, rise_s: float, ring_hz: float, cutoff_hz: float) -> Array:
    times = _times(min(6 * decay_s + rise_s, 1.5), RATE_HZ)
    kept = np.exp(-2 * np.pi * cutoff_hz / RATE_HZ)
    rattle = lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=len(times)))
    ring = np.sin(2 * np.pi * ring_hz * times) * (ring_hz > 0)
    envelope = np.minimum(1, times / rise_s) * np.exp(-np.maximum(0, times - rise_s) / decay_s)
    return np.asarray((rattle + 2 * ring) * envelope)


def clatter(rng: Rng, seconds: float) -> Array:
    """Stand-ins for keys, steps and breaths: short strikes of noise, in runs or at an even pace."""
    interval_s = log_uniform(rng, 0.08, 1.2)
    decay_s, rise_s = log_uniform(rng, 0.002, 0.13 * interval_s), 0.0005
    if rng.random() < 0.15:
        interval_s, decay_s, rise_s = rng.uniform(2, 4), rng.uniform(0.1, 0.3), rng.uniform(0.2, 0.6)
    ring_hz = log_uniform(rng, 50, 4000) * (rng.random() < 0.35 and rise_s < 0.1)
    cutoff_hz, unevenness = log_uniform(rng, 150, 20_000), rng.choice([0, 0.1, 0.5])
    samples, time_s = np.zeros(round((seconds + 2) * RATE_HZ)), 0.0
    while time_s < seconds:
        strike = _strike(rng, decay_s, rise_s, ring_hz * rng.uniform(0.9, 1.1), cutoff_hz)
        start = round(time_s * RATE_HZ)
        samples[start : start + len(strike)] += strike * np.exp(rng.normal(0, unevenness))
        time_s += interval_s * np.exp(rng.normal(0, unevenness)) + (rng.random() < 0.2 * unevenness)
    return samples[: round(seconds * RATE_HZ)]


def footsteps(rng: Rng, seconds: float) -> Array:
    """Thuds in an echoing room that rumbles. They keep time like a drum, but are no music."""
    times, interval_s = _times(seconds, SLOW_HZ), log_uniform(rng, 0.15, 0.9)
    starts_s = np.cumsum(interval_s * np.exp(rng.normal(0, rng.uniform(0.02, 0.2), len(times) // 1000)))
    step = np.searchsorted(starts_s, times)
    since_s = times - np.concatenate([[0], starts_s])[step]

    def noise(cutoff_hz: float) -> Array:
        low_pass = butter(rng.integers(1, 3), cutoff_hz, fs=SLOW_HZ, output="sos")
        samples = sosfilt(low_pass, rng.normal(size=len(times)))
        return np.asarray(samples / samples.std())

    def strikes(samples: Array, decay_s: float, delay_s: float = 0) -> Array:
        strengths = np.exp(rng.normal(0, rng.uniform(0.1, 0.7), len(starts_s) + 1))[step]
        struck = samples * strengths * np.exp(-np.abs(since_s - delay_s) / decay_s) * (since_s >= delay_s)
        return np.asarray(struck / struck.std())

    floor = _resonance(noise(1000), log_uniform(rng, 45, 300), log_uniform(rng, 1, 10))
    samples = strikes(floor, log_uniform(rng, 0.02, 0.15))
    for delay_s in (0, rng.uniform(0, 0.4) * interval_s):
        heel = strikes(noise(log_uniform(rng, 200, 4000)), log_uniform(rng, 0.004, 0.06), delay_s)
        samples += heel * log_uniform(rng, 0.05, 2)
    samples = reverberant(rng, samples, SLOW_HZ, 2.0)
    rumble = noise(log_uniform(rng, 40, 400)) * log_uniform(rng, 0.02, 1.5)
    return sped_up(samples / samples.std() + rumble)


def _resonance(samples: Array, hz: float, sharpness: float) -> Array:
    radius = np.exp(-np.pi * hz / sharpness / SLOW_HZ)
    poles = [1, -2 * radius * np.cos(2 * np.pi * hz / SLOW_HZ), radius**2]
    return np.asarray(lfilter([1 - radius, 0, radius - 1], poles, samples))


def _vowel(rng: Rng, pitch_hz: Array, breath: float = 0.01) -> Array:
    buzz = np.cumsum(pitch_hz / SLOW_HZ) % 1 - 0.5 + rng.normal(0, breath, len(pitch_hz))
    first = _resonance(buzz, rng.uniform(300, 850), rng.uniform(3, 7))
    return first + _resonance(buzz, rng.uniform(900, 2400), rng.uniform(3, 9))


def buzzing_voice(rng: Rng, seconds: float) -> Array:
    """Syllables of a simple speech synthesiser."""
    pitch_hz, spread_db = log_uniform(rng, 85, 280), rng.uniform(1, 4)
    parts: list[Array] = []
    while sum(map(len, parts)) < seconds * SLOW_HZ:
        along = np.linspace(0, 1, round(rng.uniform(0.1, 0.33) * SLOW_HZ))
        vowel = _vowel(rng, pitch_hz * rng.uniform(0.85, 1.15) * (1 + rng.uniform(-0.25, 0.25) * along))
        parts.append(vowel * np.sin(np.pi * along) * 10 ** (rng.normal(0, spread_db) / 20))
        parts.append(np.zeros(round(SLOW_HZ * rng.uniform(0, 0.5 if rng.random() < 0.2 else 0.06))))
    return sped_up(np.concatenate(parts))


def coughs(rng: Rng, seconds: float) -> Array:
    """Fits of coughing and clearing of the throat: bursts of breath that end with some voice."""
    pitch_hz, samples, time_s = log_uniform(rng, 90, 380), np.zeros(round((seconds + 3) * SLOW_HZ)), 0.0
    while time_s < seconds:
        for _ in range(rng.integers(1, 5)):
            times = _times(rng.uniform(0.18, 0.5), SLOW_HZ)
            rough_hz = pitch_hz * (1.2 - times) * np.exp(rng.normal(0, 0.3, len(times)))
            breath = _vowel(rng, rough_hz, 3) / 10 + rng.normal(0, log_uniform(rng, 0.003, 0.06), len(times))
            burst = np.minimum(1, times / log_uniform(rng, 0.003, 0.04)) * np.exp(
                -times / rng.uniform(0.04, 0.15)
            )
            swell = np.exp(-(((times / times[-1] - rng.uniform(0.2, 0.8)) / 0.15) ** 2)) * rng.random() ** 2
            cough = (breath * burst + _vowel(rng, rough_hz, 0.2) * swell) * 10 ** (rng.normal(0, 3) / 20)
            samples[round(time_s * SLOW_HZ) :][: len(cough)] += cough
            time_s += times[-1] * rng.uniform(0.8, 1.2)
        time_s += log_uniform(rng, 0.1, 2)
    return sped_up(reverberant(rng, samples[: round(seconds * SLOW_HZ)], SLOW_HZ, 0.6))


def creaks(rng: Rng, seconds: float) -> Array:
    """Furniture and hinges, which stick and slip: drawn-out groans with a pitch, through fixed resonances."""
    parts: list[Array] = []
    while sum(map(len, parts)) < seconds * SLOW_HZ:
        along = np.linspace(0, 1, round(log_uniform(rng, 0.3, 3) * SLOW_HZ))

        def wander(knots: int | np.integer, along: Array = along) -> Array:
            return np.interp(along, np.linspace(0, 1, knots), rng.normal(size=knots))

        drift = log_uniform(rng, 0.01, 0.3) * wander(rng.integers(2, 9))
        jitter = log_uniform(rng, 0.005, 0.15) * wander(len(along) // rng.integers(60, 600) + 2)
        slips = np.cumsum(log_uniform(rng, 40, 600) * np.exp(drift + jitter) / SLOW_HZ) % 1 - 0.5
        slips += rng.normal(0, log_uniform(rng, 0.02, 1), len(along))
        body = [_resonance(slips, log_uniform(rng, 150, 3000), log_uniform(rng, 1, 20)) for _ in range(3)]
        edges = np.minimum(along / log_uniform(rng, 0.02, 0.7), (1 - along) / log_uniform(rng, 0.02, 0.5))
        groan = np.sum(body, 0) * np.minimum(1, edges) * np.exp(0.3 * wander(rng.integers(2, 30)))
        parts.append(groan / groan.std() * 10 ** (rng.normal(0, 4) / 20))
        parts.append(np.zeros(round(log_uniform(rng, 0.2, 2) * SLOW_HZ)))
    return sped_up(reverberant(rng, np.concatenate(parts)[: round(seconds * SLOW_HZ)], SLOW_HZ, 1.0))


def street(rng: Rng, seconds: float) -> Array:
    """Rumble, with engines that come and go, and now and then a horn or a squeal. Its rate is `SLOW_HZ`."""
    times = _times(seconds, SLOW_HZ)

    def rumble() -> Array:
        kept = np.exp(-2 * np.pi * log_uniform(rng, 60, 2500) / SLOW_HZ)
        return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=len(times))))

    def harmonics(hz: Array) -> Array:
        return _resonance(np.cumsum(hz / SLOW_HZ) % 1 - 0.5, log_uniform(rng, 100, 2500), 1.5) * 10

    samples = rumble()
    for _ in range(rng.integers(2, 9)):
        along = (times - rng.uniform(0, seconds)) / log_uniform(rng, 0.8, 5)
        engine = harmonics(log_uniform(rng, 25, 160) * (1 - rng.uniform(-0.25, 0.25) * np.tanh(along)))
        samples += (rumble() + rng.random() * engine) * log_uniform(rng, 0.5, 4) / (1 + along**2)
    for _ in range(rng.integers(0, 5)):
        hz = np.full(len(times), rng.uniform(300, 600))
        sounding = np.abs(times - rng.uniform(0, seconds)) < log_uniform(rng, 0.08, 0.8)
        samples += (harmonics(hz) + rng.random() * harmonics(1.24 * hz)) * sounding * log_uniform(rng, 0.3, 4)
    for _ in range(rng.integers(0, 6)):
        along = (times - rng.uniform(0, seconds)) / log_uniform(rng, 0.2, 3)
        hz = log_uniform(rng, 150, 7500) * (1 + rng.normal(0, 0.02) * np.tanh(along))
        squeal = np.sin(2 * np.pi * np.cumsum(hz / SLOW_HZ)) * np.exp(-np.minimum(along**4, 30))
        samples += squeal * log_uniform(rng, 0.02, 0.8)
    return reverberant(rng, samples, SLOW_HZ, 2.5)


def traffic(rng: Rng, seconds: float) -> Array:
    return sped_up(street(rng, seconds))


class _Instrument:
    """Struck, bowed or sung."""

    def __init__(self, rng: Rng, manner: str) -> None:
        self.rng = rng
        self.manner = manner
        self.partials = np.arange(1, 15) ** -rng.uniform(0.7, 2.4) * 10 ** rng.normal(0, 0.2, 14)
        self.ring_s = log_uniform(rng, 0.2, 1.8)
        self.attack_s = log_uniform(rng, 0.02, 0.25) if manner == "bowed" else log_uniform(rng, 0.002, 0.02)
        self.vibrato = 0 if manner == "struck" else rng.uniform(0, 0.012 if manner == "bowed" else 0.03)
        self.notes: dict[int, Array] = {}

    def _whole_note(self, hz: float) -> Array:
        times = _times(3, SLOW_HZ).astype(np.float32)
        waver = self.vibrato * np.sin(2 * np.pi * self.rng.uniform(4.5, 6.5) * times)
        if self.manner == "sung":
            return 3 * _vowel(self.rng, hz * (1 + waver - 0.08 * np.exp(-times / 0.06)))
        phase = (2 * np.pi * hz * np.cumsum(1 + waver) / SLOW_HZ).astype(np.float32)
        note = np.zeros_like(times)
        for number, strength in enumerate(self.partials[: int(0.48 * SLOW_HZ / hz)], 1):
            fading = np.exp(-times * (number * hz / 260) ** 0.6 / self.ring_s)
            note += strength * np.sin(number * phase) * (fading if self.manner == "struck" else 0.4)
        return note

    def play(self, key: int, seconds: float) -> Array:
        if key not in self.notes or self.manner == "sung":
            self.notes[key] = self._whole_note(440 * 2 ** ((key - 69) / 12))
        times = _times(min(seconds + 0.08, 3), SLOW_HZ)
        edges = np.minimum(1, np.minimum(times / self.attack_s, times[::-1] / 0.08))
        return np.asarray(self.notes[key][: len(times)] * edges)


def _drum(rng: Rng) -> Array:
    times = _times(0.3, SLOW_HZ)
    skin = np.sin(2 * np.pi * log_uniform(rng, 45, 200) * (times - 0.03 * np.exp(-times / 0.02)))
    rattle = rng.normal(size=len(times)) * log_uniform(rng, 0.02, 1)
    return np.asarray((rng.random() * skin + rattle) * np.exp(-times / log_uniform(rng, 0.015, 0.1)))


def music(rng: Rng, seconds: float) -> Array:
    """A melody over chords, from a lone piano to a band with a singer, with phrases that swell and fall."""
    alone = rng.random() < 0.45
    backing = _Instrument(rng, "struck" if alone else str(rng.choice(["struck", "bowed"])))
    lead = backing if alone else _Instrument(rng, str(rng.choice(["struck", "bowed", "sung", "sung"])))
    drums = [_drum(rng) for _ in range(4)] if not alone and rng.random() < 0.6 else []
    beat_s, held_beats = log_uniform(rng, 0.16, 0.6), rng.choice([0.6, 1, 2, 4])
    scale = rng.integers(30, 42) + np.add.outer(12 * np.arange(6), [0, 2, 4, 5, 7, 9, 11]).ravel()
    lead_gain, swell_db = log_uniform(rng, 1, 3), rng.uniform(0, 0.6 if drums else 1.6)
    rubato, busy = 0 if drums else rng.uniform(0, 0.12), rng.uniform(0.3, 1)
    samples = np.zeros(round((seconds + 4) * SLOW_HZ), np.float32)
    time_s, beat, root, melody, strength_db = 0.0, 0, 0, 21, 0.0

    def sound(note: Array, gain: float) -> None:
        start = round((time_s + rng.uniform(0, 0.015)) * SLOW_HZ)
        samples[start : start + len(note)] += note * gain * 10 ** ((strength_db + rng.normal(0, 2)) / 20)

    while time_s < seconds:
        strength_db = 0.96 * strength_db + rng.normal(0, swell_db)
        if beat % 4 == 0:
            root = int(rng.integers(7)) if beat % 8 == 0 else root
            sound(backing.play(scale[root + 3], 4 * beat_s), 0.8)
        if rng.random() < busy:
            for degree in rng.choice([10, 12, 14, 17], rng.integers(1, 4), replace=False):
                sound(backing.play(scale[root + degree], held_beats * beat_s), 0.4)
        if rng.random() < 0.6 and (alone or beat % 32 < 24):
            melody = int(np.clip(melody + rng.integers(-3, 4), 14, 24 if lead.manner == "sung" else 32))
            sound(lead.play(scale[melody], rng.choice([1, 1, 2, 3]) * beat_s), 0.5 * lead_gain)
        if drums:
            sound(drums[beat % 4], 1)
        beat += 1
        time_s += beat_s * np.exp(rng.normal(0, rubato)) * (3 if rubato and rng.random() < 0.02 else 1)
    samples = samples[: round(seconds * SLOW_HZ)]
    return sped_up(reverberant(rng, samples, SLOW_HZ, 2.5) if rng.random() < 0.8 else samples)
