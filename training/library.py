"""The sounds that scenes are mixed from: each recording in several variants, and generated ones."""

import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import soxr

from training import generated
from training.audio import RATE_HZ, STEP_FRAMES, Array, decode, recordings_in, speakers_of, steps
from training.generated import Rng
from training.listener import powers


@dataclass
class Clip:
    name: str
    powers: Array
    # In a conversation, who speaks alone at each step, or -1.
    speakers: Array | None = None


Library = dict[str, list[Clip]]


@dataclass
class Variation:
    variants: int
    fastest: float
    longest_echo_s: float


FOLDERS = {
    "speech": Variation(variants=8, fastest=1.22, longest_echo_s=0.9),
    "music": Variation(variants=10, fastest=1.5, longest_echo_s=2.0),
    "events": Variation(variants=8, fastest=1.6, longest_echo_s=1.0),
    "conversation": Variation(variants=6, fastest=1.2, longest_echo_s=0.6),
}


@dataclass
class Generator:
    make: Callable[[Rng, float], Array]
    clips: int
    seconds: float


GENERATORS = {
    "noise": Generator(generated.noise, clips=40, seconds=20),
    "tone": Generator(generated.tone, clips=60, seconds=5),
    "hum": Generator(generated.hum, clips=30, seconds=15),
    "bursts": Generator(generated.bursts, clips=120, seconds=12),
    "clatter": Generator(generated.clatter, clips=120, seconds=12),
    "buzzing voice": Generator(generated.buzzing_voice, clips=60, seconds=30),
    "generated music": Generator(generated.music, clips=240, seconds=60),
}


def _rng(seed: int, name: str) -> Rng:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _as_powers(samples: Array) -> Array:
    return powers.at_loudness(powers.of_audio(samples[:, None].astype(np.float32)), 0)


def _variants(path: Path, seed: int) -> list[Clip]:
    variation, audio, rng = FOLDERS[path.parent.name], decode(path), _rng(seed, path.name)
    if len(audio) < 2 * RATE_HZ or not audio.any():
        raise SystemExit(f"{path} is silent or shorter than two seconds")
    speakers = None
    if path.parent.name == "conversation":
        speakers = speakers_of(path.with_suffix(".rttm"), len(audio) // STEP_FRAMES)
    clips = []
    for variant in range(variation.variants):
        speed = variation.fastest ** rng.uniform(-1, 1) if variant else 1.0
        left = rng.uniform(0.1, 0.9)
        samples = audio[rng.integers(STEP_FRAMES // 2) :] @ np.array([left, 1 - left], np.float32)
        samples = soxr.resample(samples, RATE_HZ * speed, RATE_HZ, "LQ")
        if variant and rng.random() < 0.3:
            samples = generated.reverberant(rng, samples, RATE_HZ, variation.longest_echo_s)
        if variant and rng.random() < 0.15:
            samples = np.tanh(samples / samples.std() * rng.uniform(0.15, 0.7))
        clip = Clip(path.name, _as_powers(samples))
        if speakers is not None:
            places = (np.arange(len(clip.powers)) * speed).astype(int)
            clip.speakers = speakers[np.minimum(places, len(speakers) - 1)]
        clips.append(clip)
    return clips


def generate(kind: str, seed: int, most: int | None = None) -> list[Clip]:
    generator, rng = GENERATORS[kind], _rng(seed, kind)
    count = most or generator.clips
    # The first step holds the click of the start.
    return [Clip(kind, _as_powers(generator.make(rng, generator.seconds))[1:]) for _ in range(count)]


def build(folder: Path, seed: int) -> Library:
    paths = {kind: recordings_in(folder / kind) for kind in FOLDERS}
    for kind in ("speech", "music", "events"):
        if not paths[kind]:
            raise SystemExit(f"there are no recordings in {folder / kind}")
    for path in paths["conversation"]:
        if not path.with_suffix(".rttm").exists():
            raise SystemExit(f"{path} needs its speakers' turns, in {path.with_suffix('.rttm').name}")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        made = {kind: [pool.submit(generate, kind, seed)] for kind in GENERATORS}
        made |= {kind: [pool.submit(_variants, path, seed) for path in paths[kind]] for kind in FOLDERS}
        return {kind: [clip for job in jobs for clip in job.result()] for kind, jobs in made.items()}


def is_set_aside(name: str) -> bool:
    """About one recording in six, always the same ones."""
    return name not in GENERATORS and zlib.crc32(name.encode()) % 6 == 0


def without_set_aside(library: Library) -> Library:
    return {kind: [clip for clip in clips if not is_set_aside(clip.name)] for kind, clips in library.items()}


def lone_voices(library: Library) -> list[Clip]:
    """Each speaker of the conversations alone: the only unscripted talk that there is much of."""
    voices = []
    for clip in library["conversation"]:
        assert clip.speakers is not None
        for speaker in np.unique(clip.speakers[clip.speakers >= 0]):
            if (clip.speakers == speaker).sum() >= steps(20):
                voices.append(Clip(clip.name, clip.powers[clip.speakers == speaker]))
    return voices
