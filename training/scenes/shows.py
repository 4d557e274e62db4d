"""Scenes in which one source follows another: playlists, albums, radio and film."""

import numpy as np

from training import powers
from training.audio import steps
from training.effects import log_uniform
from training.sampler import Source, compressed, fade_out_db, pick
from training.scenes.builder import SceneBuilder
from training.timeline import Role, Scene


def succession(builder: SceneBuilder) -> Scene:
    """One source after another, each at its own level."""
    rng = builder.rng
    music_probability, longest_gap_s = rng.choice([0, 0.5, 0.5, 0.6, 1]), rng.choice([0, 1.5, 1.5, 3])
    level_db, source = builder.level_db(), None
    while not builder.is_full():
        if source and rng.random() < (0.2 if source.role == Role.SPEECH else 0.04):
            # The same one, after someone has turned a knob.
            source.cursor += builder.steps(0, 10)
        elif rng.random() < music_probability:
            source = builder.sampler.track(rng.uniform(15, 60))
        else:
            has_bed = rng.random() < 0.3 * music_probability + 0.05
            source = (builder.voice_over_music if has_bed else builder.sampler.voice)(rng.uniform(10, 40))
        take = source.next(len(source.take)).gained(level_db)
        if source.role == Role.MUSIC and rng.random() < 0.12:
            take = take.gained(fade_out_db(rng, len(take), builder.steps(2, 8)))
        builder.line.play(take, level_db, source.role, source.number)
        builder.gap(0, longest_gap_s)
        level_db = builder.next_level_db(level_db)
    return builder.finish(room_probability=0.25)


def album(builder: SceneBuilder) -> Scene:
    """Whole pieces, with their quiet passages, rests and fades, and sometimes an announcer."""
    rng, builder.seconds = builder.rng, builder.rng.uniform(150, 500)
    announcer = builder.sampler.voice(40) if rng.random() < 0.35 else None
    level_db, spread_lu = rng.uniform(-28, -9), rng.choice([2, 10, 19, 19])
    shortest_gap_s, longest_gap_s = pick(rng, [(0, 0), *[(0.3, 2.5)] * 4, (0.5, 4)])
    while not builder.is_full():
        if announcer:
            builder.play(announcer, builder.steps(6, 20), rng.uniform(-30, -14))
            builder.gap(0, 1.5)
        builder.play_all(
            builder.sampler.piece(max(steps(10), builder.most_steps - builder.line.length)), level_db
        )
        builder.gap(shortest_gap_s, longest_gap_s)
        level_db = rng.uniform(max(-32, level_db - spread_lu), min(-8, level_db + spread_lu))
    scene = builder.finish(room_probability=0.15, room_lu=(35, 55))
    scene.emphasis = 0.8
    return scene


def one_source(builder: SceneBuilder) -> Scene:
    """Sometimes it is turned far down for good, and must not be left there."""
    make = builder.sampler.track if builder.rng.random() < 0.5 else builder.sampler.voice
    source, level_db = make(builder.seconds / 2), builder.level_db()
    builder.play_all(source, level_db)
    if builder.rng.random() < 0.35 and level_db > -26:
        builder.play_all(source, level_db - builder.rng.uniform(10, 28))
    return builder.finish()


def far_down(builder: SceneBuilder) -> Scene:
    """A source that is far under the last one, and plays on. It may take a while, but it must be lifted."""
    rng, sampler, level_db = builder.rng, builder.sampler, builder.rng.uniform(-24, -8)
    first = (sampler.voice if rng.random() < 0.7 else sampler.track)(rng.uniform(8, 20))
    builder.play_all(first, level_db)
    builder.gap(0, 2)
    source = (sampler.voice if rng.random() < 0.7 else sampler.track)(rng.uniform(20, 40))
    level_db -= rng.uniform(23, 34)
    # After talk it may be the next room, and music may be a bed.
    doubt_s = 10 if source.role == Role.MUSIC else 28 if first.role == Role.SPEECH else 4
    builder.line.rest(source.next(steps(doubt_s)).gained(level_db), Role.UNKNOWN)
    builder.play_all(source, level_db)
    return builder.finish(room_probability=0.3)


def _action(builder: SceneBuilder, seconds: float) -> Source:
    """Music, effects, or both."""
    source, effects = builder.sampler.track(seconds), builder.sampler.events(steps(seconds))
    source.take = (source.take + effects.gained(builder.rng.choice([-40, -12, -6, -6, -3, 3, 20]))).at(0)
    return source


def _advert(builder: SceneBuilder, seconds: float) -> Source:
    """A voice, music or both, compressed hard."""
    rng, sampler = builder.rng, builder.sampler
    source = pick(rng, [sampler.voice, sampler.track, builder.voice_over_music, builder.voice_over_music])(
        seconds
    )
    source.take = source.take.gained(compressed(powers.step_power(source.take.powers), rng.uniform(0.3, 0.9)))
    source.take = source.take.at(0)
    return source


def interruptions(builder: SceneBuilder) -> Scene:
    """Quiet talk, broken by loud scenes, adverts or jingles. When it comes back, its level is known."""
    rng, level_db = builder.rng, builder.rng.uniform(-38, -22)
    voices = [builder.sampler.voice(60) for _ in range(rng.choice([1, 1, 2, 3]))]
    longest_gap_s, loud = rng.choice([0, 0.6, 0.6, 1.5]), pick(rng, [_action, _advert])
    while not builder.is_full():
        builder.play(pick(rng, voices), builder.steps(6, 24), level_db)
        builder.gap(0, longest_gap_s * (loud is _advert))
        builder.play_all(loud(builder, log_uniform(rng, 1.2, 25)), level_db + rng.uniform(8, 21))
        builder.gap(0, longest_gap_s)
    return builder.finish(room_probability=0.6)


def line_up(builder: SceneBuilder) -> Scene:
    """Test signals, and then a programme."""
    rng, sampler = builder.rng, builder.sampler
    if rng.random() < 0.5:
        builder.gap(0, 3)
    signal = sampler.test_signal()
    for _ in range(rng.integers(1, 4)):
        signal = sampler.test_signal() if rng.random() < 0.2 else signal
        builder.play(signal, steps(log_uniform(rng, 4, 50)), rng.uniform(-40, -2))
    builder.gap(0, 2)
    level_db = rng.uniform(-30, -12)
    builder.play(sampler.voice(20), builder.steps(5, 20), level_db)
    if rng.random() < 0.3:
        builder.play(sampler.test_signal(), builder.steps(4, 12), level_db + rng.uniform(-3, 12))
    scene = builder.line.finish()
    scene.emphasis = 2
    return scene


def medley(builder: SceneBuilder) -> Scene:
    """Anything after anything, so that no kind of programme is taken for granted."""
    rng, sampler = builder.rng, builder.sampler
    regulars = [(sampler.voice(40), rng.uniform(-32, -14)) for _ in range(2)]
    played: list[Source] = []
    while not builder.is_full():
        source, level_db = pick(rng, regulars)
        if rng.random() < 0.45:
            source = pick(rng, [sampler.voice, sampler.track, sampler.track, builder.voice_over_music])(25)
            level_db = rng.uniform(-33, -12)
        elif rng.random() < 0.2:
            # What sounds like an earlier source need not have its level.
            source, level_db = pick(rng, played or [source]), rng.uniform(-33, -12)
        played.append(source)
        builder.play(source, builder.steps(8, 25), level_db)
        if rng.random() < 0.2:
            builder.line.rest(sampler.events(builder.steps(2, 12)).gained(level_db - rng.uniform(10, 28)))
        builder.gap(0, rng.choice([0, 1, 4]))
    scene = builder.finish()
    if rng.random() < 0.3:
        scene.add(sampler.events(len(scene.take)).gained(np.min(scene.level_db) - rng.uniform(12, 25)))
    return scene
