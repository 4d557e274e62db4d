"""The kinds of scene that are scored. Levels are in LUFS, and differences in LU."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from training import generated
from training.audio import RATE_HZ, Array, decode, loudness_db, recordings_in, speakers_of, weighted_power
from training.effects import Rng
from training.score.programme import (
    BLOCK_FRAMES,
    Loop,
    Programme,
    Scene,
    at_loudness,
    blocks,
    gained,
    silence,
)

SCENE_BLOCKS = blocks(120)
CONVERSATION_DB = -24.0
PIECES = 3


class MissingRecordings(Exception):
    """There are no recordings of a kind that a scene needs."""


@cache
def _recording(path: Path) -> Array:
    audio = decode(path)
    if len(audio) < RATE_HZ or not audio.any():
        raise SystemExit(f"{path} is silent or shorter than a second")
    return at_loudness(audio, 0)


class RecordingPool:
    """The recordings, and the random generator that chooses among them."""

    def __init__(self, folder: Path, rng: Rng) -> None:
        self.folder = folder
        self.rng = rng
        self.unused: dict[str, list[Path]] = {}

    def blocks(self, least_s: float, most_s: float) -> int:
        return blocks(self.rng.uniform(least_s, most_s))

    def whole(self, kind: str) -> Array:
        """At 0 LUFS. No recording comes twice until all have come once."""
        if not self.unused.get(kind):
            paths = recordings_in(self.folder / kind)
            if not paths:
                raise MissingRecordings(kind)
            self.unused[kind] = [paths[index] for index in self.rng.permutation(len(paths))]
        return _recording(self.unused[kind].pop())

    def loop(self, kind: str) -> Loop:
        """From a random place."""
        audio = self.whole(kind)
        return Loop(audio, int(self.rng.integers(len(audio))))

    def excerpt(self, kind: str, length: int) -> Array:
        """Brought to 0 LUFS as a whole: it is a source of its own."""
        return at_loudness(self.loop(kind).next(length), 0)

    def in_a_room(self, scene: Scene, below_lu: float) -> Scene:
        if recordings_in(self.folder / "room"):
            room = self.loop("room")
        else:
            room = Loop(at_loudness(np.repeat(generated.noise(self.rng, 20)[:, None], 2, axis=1), 0))
        scene.audio += gained(room.next(len(scene.playing)), scene.level_db.min() - below_lu)
        return scene


def _succession(pool: RecordingPool, kinds: list[str], longest_gap_s: float) -> Scene:
    programme = Programme()
    while len(programme) < SCENE_BLOCKS:
        kind = kinds[len(programme.starts) % len(kinds)]
        length = pool.blocks(12, 30) if kind == "speech" else pool.blocks(20, 40)
        programme.play(pool.excerpt(kind, length), pool.rng.uniform(-32, -12))
        programme.rest(silence(pool.blocks(0, longest_gap_s)))
    return programme.finish()


def speakers(pool: RecordingPool) -> Scene:
    """One voice after another, up to 20 LU apart."""
    return _succession(pool, ["speech"], longest_gap_s=1.5)


def playlist(pool: RecordingPool) -> Scene:
    """The same with music."""
    return _succession(pool, ["music"], longest_gap_s=2)


def radio(pool: RecordingPool) -> Scene:
    """Talk and music in turn, with no gap."""
    return _succession(pool, ["speech", "music"], longest_gap_s=0)


def _turns(pool: RecordingPool, levels_db: list[float], longest_gap_s: float) -> Scene:
    programme, who = Programme(), 0
    voices = [pool.loop("speech") for _ in levels_db]
    while len(programme) < SCENE_BLOCKS:
        programme.play(voices[who].next(pool.blocks(3, 9)), levels_db[who])
        programme.rest(silence(pool.blocks(0.1, longest_gap_s)))
        who = (who + int(pool.rng.integers(1, len(voices)))) % len(voices)
    return pool.in_a_room(programme.finish(), below_lu=30)


def dialogue(pool: RecordingPool) -> Scene:
    """Two voices 8 to 16 LU apart, in short turns."""
    return _turns(pool, [-16, -16 - pool.rng.uniform(8, 16)], longest_gap_s=0.8)


def panel(pool: RecordingPool) -> Scene:
    """Four voices within 14 LU, with hardly a gap."""
    return _turns(pool, list(pool.rng.uniform(-30, -16, 4)), longest_gap_s=0.3)


def drift(pool: RecordingPool) -> Scene:
    """A voice that moves slowly by 6 dB each way."""
    programme = Programme()
    turns = np.arange(SCENE_BLOCKS) / pool.blocks(30, 60) + pool.rng.random()
    programme.play(pool.loop("speech").next(SCENE_BLOCKS), -24 + 6 * np.sin(2 * np.pi * turns))
    return programme.finish()


def _talk(pool: RecordingPool, pause: Callable[[int], Array]) -> Scene:
    """`pause` gives so many blocks of sound, against a voice at 0 LUFS."""
    programme, voice, level_db = Programme(), pool.loop("speech"), pool.rng.uniform(-30, -18)
    while len(programme) < SCENE_BLOCKS:
        programme.play(voice.next(pool.blocks(8, 18)), level_db)
        programme.rest(gained(pause(pool.blocks(6, 15)), level_db))
    return programme.finish()


def pauses(pool: RecordingPool) -> Scene:
    """Long pauses, over a room 16 to 26 LU below the voice."""
    return pool.in_a_room(_talk(pool, silence), below_lu=pool.rng.uniform(16, 26))


def desk(pool: RecordingPool) -> Scene:
    """Keys, steps and the like in the pauses, 12 to 26 LU below the voice."""

    def noises(length: int) -> Array:
        return gained(pool.loop("events").next(length), -pool.rng.uniform(12, 26))

    return pool.in_a_room(_talk(pool, noises), below_lu=35)


def beds(pool: RecordingPool) -> Scene:
    """A voice over music 12 to 20 LU below, which plays on between the lines."""
    programme, voice = Programme(), pool.loop("speech")
    while len(programme) < SCENE_BLOCKS:
        programme.play(voice.next(pool.blocks(6, 15)), -22)
        programme.rest(silence(pool.blocks(5, 9)))
    scene = programme.finish()
    scene.audio += gained(pool.excerpt("music", len(programme)), -22 - pool.rng.uniform(12, 20))
    return scene


def film(pool: RecordingPool) -> Scene:
    """Quiet dialogue, between bursts of music 12 to 20 LU louder."""
    programme, voice = Programme(), pool.loop("speech")
    while len(programme) < SCENE_BLOCKS:
        programme.play(voice.next(pool.blocks(8, 20)), -31)
        programme.play(pool.excerpt("music", pool.blocks(4, 10)), -31 + pool.rng.uniform(12, 20))
        programme.rest(silence(pool.blocks(0, 0.6)))
    return pool.in_a_room(programme.finish(), below_lu=30)


def _whole_pieces(pool: RecordingPool, announcer: Loop | None) -> Scene:
    programme, pieces = Programme(), []
    for _ in range(PIECES):
        if announcer:
            programme.play(at_loudness(announcer.next(pool.blocks(8, 16)), 0), pool.rng.uniform(-30, -16))
            programme.rest(silence(pool.blocks(0.3, 1.5)))
        audio = pool.whole("music")
        programme.play(Loop(audio).next(len(audio) // BLOCK_FRAMES), pool.rng.uniform(-30, -12))
        pieces.append(slice(programme.starts[-1], len(programme)))
        programme.rest(silence(pool.blocks(0.5, 3)))
    return replace(programme.finish(), whole_pieces=pieces)


def album(pool: RecordingPool) -> Scene:
    """Pieces of music from first note to last, up to 18 LU apart."""
    return _whole_pieces(pool, None)


def concert(pool: RecordingPool) -> Scene:
    """The same, with an announcer before each."""
    return _whole_pieces(pool, pool.loop("speech"))


# The kinds of scene, under the name of the row that pools them.
POOLS = {
    "cut": [speakers, playlist, radio, dialogue, panel, drift, pauses, desk, beds, film],
    "whole": [album, concert],
}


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
