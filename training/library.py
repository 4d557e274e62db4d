"""The sounds that scenes are mixed from: each recording in several variants, and generated ones."""

import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import soxr

from training import effects, engine, generated, powers
from training.audio import RATE_HZ, STEP_FRAMES, Array, decode, recordings_in, speakers_of, steps
from training.effects import Rng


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
    "speech": Variation(variants=4, fastest=1.18, longest_echo_s=0.9),
    "music": Variation(variants=4, fastest=1.45, longest_echo_s=2.0),
    "events": Variation(variants=6, fastest=1.6, longest_echo_s=1.0),
    "conversation": Variation(variants=12, fastest=1.25, longest_echo_s=0.6),
}
# This share of the voices is also turned into each of these kinds of sound.
ALTERATIONS = {
    "whisper": (1.0, effects.whispered),
    "far voice": (0.5, effects.through_a_wall),
    "cleared throat": (0.5, effects.cleared_throat),
}
# So many streets and halls are made for each recording of noises, and they last this long.
PLACES_PER_NOISE = 2
PLACE_S = 25
# Clips that were joined into one file have digital silence between them. It is cut out of speech, so that it
# cannot become a sign of anything.
SILENT_POWER = 10**-6.5
LONGEST_S = 420


@dataclass
class Generator:
    make: Callable[[Rng, float], Array]
    clips: int
    seconds: float


GENERATORS = {
    "noise": Generator(generated.noise, clips=40, seconds=20),
    "tone": Generator(generated.tone, clips=300, seconds=5),
    "hum": Generator(generated.hum, clips=100, seconds=10),
    "bursts": Generator(generated.bursts, clips=120, seconds=12),
    "clatter": Generator(generated.clatter, clips=120, seconds=12),
    "footsteps": Generator(generated.footsteps, clips=200, seconds=20),
    "coughs": Generator(generated.coughs, clips=120, seconds=12),
    "creaks": Generator(generated.creaks, clips=200, seconds=12),
    "traffic": Generator(generated.traffic, clips=60, seconds=40),
    "buzzing voice": Generator(generated.buzzing_voice, clips=60, seconds=30),
    "generated music": Generator(generated.music, clips=120, seconds=60),
}


def _rng(seed: int, name: str) -> Rng:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _as_powers(samples: Array, speed: float = 1.0) -> Array:
    return powers.at_loudness(
        engine.measure(samples[:, None] / samples.std() / 10, round(RATE_HZ * speed)), 0
    )


def _variants(path: Path, seed: int) -> Library:
    kind, audio, rng = path.parent.name, decode(path)[: LONGEST_S * RATE_HZ], _rng(seed, path.name)
    if len(audio) < 2 * RATE_HZ or not audio.any():
        raise SystemExit(f"{path} is silent or shorter than two seconds")
    variation, speakers = FOLDERS[kind], None
    if kind == "conversation":
        speakers = speakers_of(path.with_suffix(".rttm"), len(audio) // STEP_FRAMES)
    made: Library = {kind: []}
    for variant in range(variation.variants):
        speed = variation.fastest ** rng.uniform(-1, 1) if variant else 1.0
        left = rng.uniform(0.1, 0.9)
        samples = audio[rng.integers(STEP_FRAMES // 2) :] @ np.array([left, 1 - left], np.float32)
        if variant and rng.random() < 0.3:
            samples = effects.reverberant(rng, samples, RATE_HZ, variation.longest_echo_s)
        if variant and rng.random() < 0.15:
            samples = effects.saturated(rng, samples)
        clip = Clip(path.name, _as_powers(samples, speed))
        if kind == "speech":
            clip.powers = clip.powers[powers.step_power(clip.powers) > SILENT_POWER]
        if speakers is not None:
            places = (np.arange(len(clip.powers)) * speed).astype(int)
            clip.speakers = speakers[np.minimum(places, len(speakers) - 1)]
        made[kind].append(clip)
    return made | (altered_voices(rng, path.name, audio.mean(1)) if kind == "speech" else {})


def altered_voices(rng: Rng, name: str, samples: Array) -> Library:
    return {
        kind: [Clip(name, _as_powers(alter(rng, samples, RATE_HZ)))] if rng.random() < share else []
        for kind, (share, alter) in ALTERATIONS.items()
    }


def places(noises: list[Path], voices: list[Path], seed: int) -> Library:
    """Streets and halls: several recorded noises at once, far off, over a rumble, and sometimes a crowd."""
    rng, rate_hz = _rng(seed, "place"), generated.SLOW_HZ
    frames = PLACE_S * rate_hz

    def read(paths: list[Path]) -> list[Array]:
        return [soxr.resample(decode(path)[: 60 * RATE_HZ].mean(1), RATE_HZ, rate_hz) for path in paths]

    def layer(sounds: list[Array], fastest: float) -> Array:
        sound = sounds[rng.integers(len(sounds))]
        along = (rng.integers(len(sound)) + np.arange(frames) * fastest ** rng.uniform(-1, 0.5)) % len(sound)
        played = np.interp(along, np.arange(len(sound)), sound)
        return np.asarray(played / (played.std() + 1e-9) * 10 ** (rng.uniform(-10, 0) / 20))

    def place() -> Array:
        layers = [layer(noise_sounds, 2.5) + layer(noise_sounds, 2.5) for _ in range(rng.integers(1, 4))]
        if rng.random() < 0.3:
            layers.append(np.sum([layer(voice_sounds, 1.1) for _ in range(rng.integers(8, 16))], 0))
        mixed = np.sum([effects.far_off(rng, one, rate_hz) for one in layers], 0)
        floor = generated.street(rng, PLACE_S)
        return np.asarray(mixed / mixed.std() + floor / floor.std() * 10 ** (rng.uniform(-15, 10) / 20))

    noise_sounds, voice_sounds = read(noises), read(voices[:: len(voices) // 60 + 1])
    made = (generated.sped_up(place()) for _ in range(PLACES_PER_NOISE * len(noises)))
    return {"place": [Clip("place", _as_powers(samples)[steps(1) :]) for samples in made]}


def generate(kind: str, seed: int, most: int | None = None) -> Library:
    generator, rng = GENERATORS[kind], _rng(seed, kind)
    count = most or generator.clips
    # The first step holds the click of the start.
    return {kind: [Clip(kind, _as_powers(generator.make(rng, generator.seconds))[1:]) for _ in range(count)]}


def build(folder: Path, seed: int) -> Library:
    paths = {kind: recordings_in(folder / kind) for kind in FOLDERS}
    for kind in ("speech", "music", "events"):
        if not paths[kind]:
            raise SystemExit(f"there are no recordings in {folder / kind}")
    for path in paths["conversation"]:
        if not path.with_suffix(".rttm").exists():
            raise SystemExit(f"{path} needs its speakers' turns, in {path.with_suffix('.rttm').name}")
    engine.load()
    library: Library = {kind: [] for kind in FOLDERS}
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        jobs = [pool.submit(generate, kind, seed) for kind in GENERATORS]
        jobs += [pool.submit(_variants, path, seed) for kind in FOLDERS for path in paths[kind]]
        jobs.append(pool.submit(places, paths["events"], paths["speech"], seed))
        try:
            for job in jobs:
                for kind, clips in job.result().items():
                    library.setdefault(kind, []).extend(clips)
        finally:
            # A bad recording is reported at once, and not after all the others have been read.
            pool.shutdown(cancel_futures=True)
    return library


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
