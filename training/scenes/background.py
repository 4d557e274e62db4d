"""Scenes with sound that is not to be levelled."""

from collections.abc import Callable

from training.audio import steps
from training.effects import log_uniform
from training.sampler import FAR_VOICES, ROOMS, VOICES
from training.scenes.builder import SceneBuilder
from training.timeline import Role, Scene, Take

# Music that was under a voice is background for this long after it. Then it has a while to come up.
# Noises that are mistaken for music are held as long, so the time is on the generous side.
BED_HOLDS_S = 12.0
BED_RISES_S = 2.0
# The same for a voice in the next room.
FAR_VOICE_HOLDS_S = 32.0
FAR_VOICE_RISES_S = 12.0


def _talk_with_pauses(builder: SceneBuilder, level_db: float, filling: Callable[[], Take]) -> None:
    voice = builder.sampler.voice(60)
    while not builder.is_full():
        builder.play(voice, builder.steps(6, 22), level_db)
        builder.line.rest(filling())
        if builder.rng.random() < 0.06:
            voice, level_db = builder.sampler.voice(60), level_db + builder.rng.uniform(-6, 10)


def pauses(builder: SceneBuilder) -> Scene:
    level_db = builder.level_db()
    _talk_with_pauses(builder, level_db, lambda: Take.silence(steps(log_uniform(builder.rng, 3, 40))))
    scene = builder.finish(room_probability=0.88, room_lu=(12, 32))
    if builder.rng.random() < 0.3:
        builder.add_knocks(scene, level_db)
    return scene


def desk(builder: SceneBuilder) -> Scene:
    level_db = builder.level_db()

    def noises() -> Take:
        length = steps(log_uniform(builder.rng, 4, 24))
        return builder.sampler.events(length).gained(level_db - builder.rng.uniform(9, 28))

    _talk_with_pauses(builder, level_db, noises)
    return builder.finish(room_probability=0.6)


def empty_room(builder: SceneBuilder) -> Scene:
    """The programme stops, and for minutes there is only noise."""
    rng, level_db = builder.rng, builder.rng.uniform(-28, -12)
    source = (builder.sampler.voice if rng.random() < 0.8 else builder.sampler.track)(30)
    builder.play(source, builder.steps(8, 30), level_db)
    noise = builder.sampler.surroundings(steps(log_uniform(rng, 40, 400)))
    builder.line.rest(noise.gained(level_db - rng.uniform(13, 32)))
    builder.play(source, builder.steps(6, 20), level_db)
    return builder.finish(room_probability=0.2)


def next_room(builder: SceneBuilder) -> Scene:
    """Other people talk far off, all the while or in the pauses. If they go on, they are the programme."""
    rng, level_db = builder.rng, builder.rng.uniform(-26, -10)
    is_muffled = rng.random() < 0.85
    far = builder.sampler.voice(60, FAR_VOICES if is_muffled else VOICES)
    far_db = level_db - rng.uniform(22 if is_muffled else 26, 34)
    if not is_muffled or rng.random() < 0.3:
        _talk_with_pauses(builder, level_db, lambda: Take.silence(builder.steps(3, 10)))
        scene = builder.finish()
        scene.add(far.next(len(scene.take)).gained(far_db))
        return scene

    def far_talk() -> Take:
        other = builder.sampler.voice(FAR_VOICE_HOLDS_S, FAR_VOICES)
        return other.next(builder.steps(10, FAR_VOICE_HOLDS_S)).gained(far_db)

    builder.seconds /= 1.5
    _talk_with_pauses(builder, level_db, far_talk)
    if rng.random() < 0.25:
        builder.play(builder.sampler.voice(10), steps(10), level_db)
        builder.line.rest(far.next(steps(FAR_VOICE_HOLDS_S)).gained(far_db))
        builder.line.rest(far.next(steps(FAR_VOICE_RISES_S)).gained(far_db), Role.UNKNOWN)
        builder.play(far, steps(25), far_db)
    return builder.finish(room_lu=(38, 55))


def bed(builder: SceneBuilder) -> Scene:
    """A voice over music, which plays on between the lines, and sometimes for good."""
    rng, level_db = builder.rng, builder.rng.uniform(-32, -12)
    voice, music = builder.sampler.voice(60), builder.sampler.track(rng.uniform(40, 150))
    bed_db = level_db - rng.uniform(10, 23)
    while not builder.is_full():
        length = builder.steps(5, 18)
        line = voice.next(length).gained(level_db) + music.next(length).gained(bed_db)
        builder.line.play(line, level_db, voice.role, voice.number)
        if rng.random() < 0.8:
            builder.line.rest(music.next(builder.steps(2, BED_HOLDS_S)).gained(bed_db))
            continue
        builder.line.rest(music.next(steps(BED_HOLDS_S)).gained(bed_db))
        builder.line.rest(music.next(steps(BED_RISES_S)).gained(bed_db), Role.UNKNOWN)
        alone = music.next(builder.steps(10, 25)).at(bed_db)
        builder.line.play(alone, bed_db, music.role, music.number)
    return builder.finish(room_probability=0.2)


def bangs(builder: SceneBuilder) -> Scene:
    rng, level_db = builder.rng, builder.rng.uniform(-36, -20)
    source = (builder.sampler.voice if rng.random() < 0.9 else builder.sampler.track)(builder.seconds * 0.7)
    builder.play_all(source, level_db)
    scene, start = builder.finish(room_probability=0.8), builder.steps(4, 20)
    while start < len(scene.take):
        bang = builder.sampler.bang().gained(level_db + rng.uniform(6, 20))
        scene.add(bang, start)
        struck = slice(start - 1, start + len(bang) + 1)
        scene.playing[struck] = scene.scored[struck] = False
        start += builder.steps(5, 25)
    return scene


def late_start(builder: SceneBuilder) -> Scene:
    """A quiet room, or someone at their desk, before the first word."""
    rng, length = builder.rng, builder.steps(3, 60)
    builder.line.rest(Take.silence(length))
    builder.play(builder.sampler.voice(30), builder.steps(10, 30), rng.uniform(-28, -12))
    scene = builder.line.finish()
    if rng.random() < 0.85:
        is_busy = rng.random() < 0.5
        room = (
            builder.sampler.surroundings(len(scene.take))
            if is_busy
            else builder.sampler.noise(len(scene.take), ROOMS)
        )
        scene.add(room.gained(rng.uniform(-60, -45)))
    if rng.random() < 0.35:
        builder.add_knocks(scene, -20)
    if rng.random() < 0.3:
        scene.add(builder.sampler.events(length).gained(rng.uniform(-52, -36)))
    return scene
