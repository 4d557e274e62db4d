"""The kinds of scene that are scored. Levels are in LUFS, and differences in LU."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from training import generated
from training.audio import RATE_HZ, Array, decode, loudness_db, recordings_in, speakers_of, weighted_power
from training.generated import Rng
from training.score.programme import (
    BLOCK_FRAMES,
    Programme,
    Reel,
    Scene,
    at_loudness,
    blocks,
    gained,
    silence,
)

SCENE_BLOCKS = blocks(120)
CONVERSATION_DB = -24.0


class Lacking(Exception):
    """There are no recordings of a kind that a scene needs."""


@cache
def _recording(path: Path) -> Array:
    audio = decode(path)
    if len(audio) < RATE_HZ or not audio.any():
        raise SystemExit(f"{path} is silent or shorter than a second")
    return at_loudness(audio, 0)


class Studio:
    """The recordings, and the dice."""

    def __init__(self, folder: Path, rng: Rng) -> None:
        self.folder = folder
        self.rng = rng
        self.unused: dict[str, list[Path]] = {}

    def blocks(self, least_s: float, most_s: float) -> int:
        return blocks(self.rng.uniform(least_s, most_s))

    def reel(self, kind: str) -> Reel:
        """At 0 LUFS, from a random place. No recording comes twice until all have come once."""
        if not self.unused.get(kind):
            paths = recordings_in(self.folder / kind)
            if not paths:
                raise Lacking(kind)
            self.unused[kind] = [paths[index] for index in self.rng.permutation(len(paths))]
        audio = _recording(self.unused[kind].pop())
        return Reel(audio, int(self.rng.integers(len(audio))))

    def excerpt(self, kind: str, length: int) -> Array:
        """Brought to 0 LUFS as a whole: it is a source of its own."""
        return at_loudness(self.reel(kind).next(length), 0)

    def in_a_room(self, scene: Scene, below_lu: float) -> Scene:
        if recordings_in(self.folder / "room"):
            room = self.reel("room")
        else:
            room = Reel(at_loudness(np.repeat(generated.noise(self.rng, 20)[:, None], 2, axis=1), 0))
        scene.audio += gained(room.next(len(scene.playing)), scene.level_db.min() - below_lu)
        return scene


def _succession(studio: Studio, kinds: list[str], longest_gap_s: float) -> Scene:
    programme = Programme()
    while len(programme) < SCENE_BLOCKS:
        kind = kinds[len(programme.starts) % len(kinds)]
        length = studio.blocks(12, 30) if kind == "speech" else studio.blocks(20, 40)
        programme.play(studio.excerpt(kind, length), studio.rng.uniform(-32, -12))
        programme.rest(silence(studio.blocks(0, longest_gap_s)))
    return programme.finish()


def speakers(studio: Studio) -> Scene:
    """One voice after another, up to 20 LU apart."""
    return _succession(studio, ["speech"], longest_gap_s=1.5)


def playlist(studio: Studio) -> Scene:
    """The same with music."""
    return _succession(studio, ["music"], longest_gap_s=2)


def radio(studio: Studio) -> Scene:
    """Talk and music in turn, with no gap."""
    return _succession(studio, ["speech", "music"], longest_gap_s=0)


def _turns(studio: Studio, levels_db: list[float], longest_gap_s: float) -> Scene:
    programme, who = Programme(), 0
    voices = [studio.reel("speech") for _ in levels_db]
    while len(programme) < SCENE_BLOCKS:
        programme.play(voices[who].next(studio.blocks(3, 9)), levels_db[who])
        programme.rest(silence(studio.blocks(0.1, longest_gap_s)))
        who = (who + int(studio.rng.integers(1, len(voices)))) % len(voices)
    return studio.in_a_room(programme.finish(), below_lu=30)


def dialogue(studio: Studio) -> Scene:
    """Two voices 8 to 16 LU apart, in short turns."""
    return _turns(studio, [-16, -16 - studio.rng.uniform(8, 16)], longest_gap_s=0.8)


def panel(studio: Studio) -> Scene:
    """Four voices within 14 LU, with hardly a gap."""
    return _turns(studio, list(studio.rng.uniform(-30, -16, 4)), longest_gap_s=0.3)


def drift(studio: Studio) -> Scene:
    """A voice that moves slowly by 6 dB each way."""
    programme = Programme()
    turns = np.arange(SCENE_BLOCKS) / studio.blocks(30, 60) + studio.rng.random()
    programme.play(studio.reel("speech").next(SCENE_BLOCKS), -24 + 6 * np.sin(2 * np.pi * turns))
    return programme.finish()


def _talk(studio: Studio, pause: Callable[[int], Array]) -> Scene:
    """`pause` gives so many blocks of sound, against a voice at 0 LUFS."""
    programme, voice, level_db = Programme(), studio.reel("speech"), studio.rng.uniform(-30, -18)
    while len(programme) < SCENE_BLOCKS:
        programme.play(voice.next(studio.blocks(8, 18)), level_db)
        programme.rest(gained(pause(studio.blocks(6, 15)), level_db))
    return programme.finish()


def pauses(studio: Studio) -> Scene:
    """Long pauses, over a room 16 to 26 LU below the voice."""
    return studio.in_a_room(_talk(studio, silence), below_lu=studio.rng.uniform(16, 26))


def desk(studio: Studio) -> Scene:
    """Keys, steps and the like in the pauses, 12 to 26 LU below the voice."""

    def noises(length: int) -> Array:
        return gained(studio.reel("events").next(length), -studio.rng.uniform(12, 26))

    return studio.in_a_room(_talk(studio, noises), below_lu=35)


def beds(studio: Studio) -> Scene:
    """A voice over music 12 to 20 LU below, which plays on between the lines."""
    programme, voice = Programme(), studio.reel("speech")
    while len(programme) < SCENE_BLOCKS:
        programme.play(voice.next(studio.blocks(6, 15)), -22)
        programme.rest(silence(studio.blocks(5, 9)))
    scene = programme.finish()
    scene.audio += gained(studio.excerpt("music", len(programme)), -22 - studio.rng.uniform(12, 20))
    return scene


def film(studio: Studio) -> Scene:
    """Quiet dialogue, between bursts of music 12 to 20 LU louder."""
    programme, voice = Programme(), studio.reel("speech")
    while len(programme) < SCENE_BLOCKS:
        programme.play(voice.next(studio.blocks(8, 20)), -31)
        programme.play(studio.excerpt("music", studio.blocks(4, 10)), -31 + studio.rng.uniform(12, 20))
        programme.rest(silence(studio.blocks(0, 0.6)))
    return studio.in_a_room(programme.finish(), below_lu=30)


KINDS = [speakers, playlist, radio, dialogue, panel, drift, pauses, desk, beds, film]


def conversation(path: Path) -> Scene:
    """A real one, uncut. Each speaker, as a whole, is a source."""
    audio = gained(_recording(path), CONVERSATION_DB)
    power = weighted_power(audio)
    who = speakers_of(path.with_suffix(".rttm"), len(power))
    level_db = np.full(len(power), CONVERSATION_DB)
    for speaker in np.unique(who[who >= 0]):
        level_db[who == speaker] = loudness_db(power[who == speaker])
    length = len(audio) // BLOCK_FRAMES
    who, level_db = who[::2][:length], level_db[::2][:length]
    starts = np.flatnonzero((np.diff(who, prepend=-1) != 0) & (who >= 0))
    return Scene(audio[: length * BLOCK_FRAMES], level_db, who >= 0, starts.tolist())
