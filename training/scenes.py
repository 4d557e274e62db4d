"""The programmes that the listener is trained on. Levels are in LUFS, and differences in LU."""

from collections.abc import Callable

import numpy as np

from training.audio import STEPS_PER_S, Array, loudness_db, steps
from training.generated import log_uniform
from training.listener import powers
from training.sampler import ROOMS, SceneSampler, Source, equalised, pick, processed, wander_db
from training.timeline import Role, Scene, Sound, Take, Timeline

# Music that was under a voice is background for this long after it. Then it has a while to come up.
BED_HOLDS_S = 10.0
BED_RISES_S = 2.5


class SceneBuilder:
    """One scene in the making."""

    def __init__(self, sampler: SceneSampler) -> None:
        self.sampler = sampler
        self.rng = sampler.rng
        self.line = Timeline()
        self.seconds = self.rng.uniform(80, 220)

    def is_full(self) -> bool:
        return self.line.length >= steps(self.seconds)

    def steps(self, least_s: float, most_s: float) -> int:
        return steps(self.rng.uniform(least_s, most_s))

    def level_db(self) -> float:
        """Mostly ordinary, and sometimes extreme."""
        return self.rng.uniform(-34, -10) if self.rng.random() < 0.88 else self.rng.uniform(-46, -4)

    def play(self, source: Source, length: int, level_db: float) -> None:
        self.line.play(source.next(length).gained(level_db), level_db, source.role, source.number)

    def gap(self, least_s: float, most_s: float) -> None:
        self.line.rest(Take.silence(self.steps(least_s, most_s)))

    def voice_over_music(self, seconds: float) -> Source:
        voice = self.sampler.voice(seconds)
        voice.take = (voice.take + self.sampler.track(seconds).take.gained(-self.rng.uniform(6, 22))).at(0)
        return voice

    def action(self, seconds: float) -> Source:
        """Music, effects, or both."""
        source, effects = self.sampler.track(seconds), self.sampler.events(steps(seconds))
        source.take = (source.take + effects.gained(self.rng.choice([-40, -12, -6, -3, 3, 20]))).at(0)
        return source

    def add_knocks(self, scene: Scene, level_db: float) -> None:
        """Here and there in the long pauses."""
        start = self.steps(1, 15)
        while start < len(scene.take):
            if scene.holding[max(0, start - steps(1)) : start + steps(1)].all():
                scene.add(self.sampler.knock().gained(level_db + self.rng.uniform(-20, 12)), start)
            start += self.steps(2, 20)

    def finish(self, room_probability: float = 0.5, room_lu: tuple[float, float] = (22, 45)) -> Scene:
        scene = self.line.finish()
        if self.rng.random() < room_probability:
            room_db = scene.level_db[scene.playing].min(initial=-16) - self.rng.uniform(*room_lu)
            scene.add(self.sampler.noise(len(scene.take), ROOMS).gained(room_db))
        return scene


def _fade_out_db(length: int, fading: int) -> Array:
    return np.asarray(40 * np.minimum(0, np.arange(length)[::-1] / fading - 1))


def succession(builder: SceneBuilder) -> Scene:
    """One source after another, each at its own level."""
    rng = builder.rng
    music_probability, longest_gap_s = rng.choice([0, 0.5, 0.5, 0.6, 1]), rng.choice([0, 1.5, 1.5, 3])
    level_db, source = builder.level_db(), None
    while not builder.is_full():
        if source and rng.random() < 0.18:
            # The same one, after someone has turned a knob.
            source.cursor += builder.steps(0, 10)
        elif rng.random() < music_probability:
            source = builder.sampler.track(rng.uniform(15, 60))
        else:
            has_bed = rng.random() < 0.3 * music_probability + 0.05
            source = (builder.voice_over_music if has_bed else builder.sampler.voice)(rng.uniform(10, 40))
        take = source.next(len(source.take)).gained(level_db)
        if source.role == Role.MUSIC and rng.random() < 0.12:
            take = take.gained(_fade_out_db(len(take), builder.steps(2, 6)))
        builder.line.play(take, level_db, source.role, source.number)
        builder.gap(0, longest_gap_s)
        # Further down than this, talk is that of the next room.
        level_db = max(builder.level_db(), level_db - rng.uniform(16, 24))
    return builder.finish(room_probability=0.25)


def one_source(builder: SceneBuilder) -> Scene:
    make = builder.sampler.track if builder.rng.random() < 0.5 else builder.sampler.voice
    source = make(builder.seconds / 2)
    builder.play(source, len(source.take), builder.level_db())
    return builder.finish()


def _turns(builder: SceneBuilder, levels_db: list[float]) -> Scene:
    rng = builder.rng
    voices = [builder.sampler.voice(60) for _ in levels_db]
    longest_s, longest_gap_s, who = rng.uniform(6, 14), rng.choice([0.3, 0.8, 1.2]), 0
    while not builder.is_full():
        who = (who + int(rng.integers(1, len(voices)))) % len(voices)
        builder.play(voices[who], builder.steps(1.5, longest_s), levels_db[who])
        builder.gap(0, longest_gap_s)
    return builder.finish(room_probability=0.8)


def uneven_talk(builder: SceneBuilder) -> Scene:
    rng, top_db = builder.rng, builder.rng.uniform(-26, -10)
    if rng.random() < 0.45:
        return _turns(builder, [top_db, top_db - rng.uniform(5, 18)])
    return _turns(builder, list(top_db - rng.uniform(0, 16, rng.integers(3, 6))))


def level_talk(builder: SceneBuilder) -> Scene:
    return _turns(builder, [builder.level_db()] * builder.rng.integers(2, 5))


def conversation(builder: SceneBuilder) -> Scene:
    """A real one, uncut. Each speaker is a source."""
    if not builder.sampler.library["conversation"]:
        return level_talk(builder)
    rng, clip = builder.rng, builder.sampler.clip({"conversation": 1})[1]
    assert clip.speakers is not None
    talk = processed(rng, equalised(rng, clip.powers))
    take = Take.of(Sound.SPEECH, talk).at(builder.level_db())
    power = powers.step_power(take.powers)
    numbers, levels_db = np.full(len(take), -1), np.full(len(take), loudness_db(power))
    for speaker in np.unique(clip.speakers[clip.speakers >= 0]):
        theirs = clip.speakers == speaker
        numbers[theirs] = builder.sampler.number()
        levels_db[theirs] = loudness_db(power[theirs] + 1e-15)
    start = rng.integers(len(take) // 2)
    part = slice(start, start + steps(builder.seconds))
    builder.line.play(take[part], levels_db[part], Role.SPEECH, numbers[part])
    return builder.finish(room_probability=0.2)


def drift(builder: SceneBuilder) -> Scene:
    """Voices that move to and from the microphone."""
    rng, middle_db = builder.rng, builder.rng.uniform(-32, -16)
    while not builder.is_full():
        voice = builder.sampler.voice(rng.uniform(40, 90))
        turns = np.arange(len(voice.take)) / builder.steps(25, 80) + rng.random()
        level_db = middle_db + rng.uniform(3, 9) * np.sin(2 * np.pi * turns)
        level_db += wander_db(rng, len(turns), rng.uniform(0, 1.5), 30)
        builder.line.play(voice.take.gained(level_db), level_db, voice.role, voice.number)
    return builder.finish(room_probability=0.3)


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
        length = steps(log_uniform(builder.rng, 4, 30))
        return builder.sampler.events(length).gained(level_db - builder.rng.uniform(9, 28))

    _talk_with_pauses(builder, level_db, noises)
    return builder.finish(room_probability=0.8)


def next_room(builder: SceneBuilder) -> Scene:
    """Other people talk far off, all the while."""
    level_db = builder.rng.uniform(-26, -10)
    _talk_with_pauses(builder, level_db, lambda: Take.silence(builder.steps(3, 15)))
    scene = builder.finish()
    far = builder.sampler.voice(len(scene.take) / STEPS_PER_S).take
    scene.add(far.gained(level_db - builder.rng.uniform(22, 34)))
    return scene


def bed(builder: SceneBuilder) -> Scene:
    """A voice over music, which plays on between the lines, and sometimes for good."""
    rng, level_db = builder.rng, builder.rng.uniform(-32, -12)
    voice, music = builder.sampler.voice(60), builder.sampler.track(rng.uniform(40, 150))
    bed_db = level_db - rng.uniform(10, 23)
    while not builder.is_full():
        length = builder.steps(5, 18)
        line = voice.next(length).gained(level_db) + music.next(length).gained(bed_db)
        builder.line.play(line, level_db, voice.role, voice.number)
        if rng.random() < 0.87:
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
    builder.play(source, len(source.take), level_db)
    scene, start = builder.finish(room_probability=0.8), builder.steps(4, 20)
    while start < len(scene.take):
        bang = builder.sampler.bang().gained(level_db + rng.uniform(6, 20))
        scene.add(bang, start)
        struck = slice(start - 1, start + len(bang) + 1)
        scene.playing[struck] = scene.scored[struck] = False
        start += builder.steps(5, 25)
    return scene


def film(builder: SceneBuilder) -> Scene:
    """Quiet dialogue between loud scenes."""
    rng, level_db = builder.rng, builder.rng.uniform(-38, -24)
    voices = [builder.sampler.voice(60) for _ in range(rng.choice([1, 1, 2, 3]))]
    longest_gap_s = rng.choice([0, 0.6, 0.6, 1.5])
    while not builder.is_full():
        builder.play(pick(rng, voices), builder.steps(6, 24), level_db)
        action = builder.action(log_uniform(rng, 3, 18))
        builder.play(action, len(action.take), level_db + rng.uniform(8, 22))
        builder.gap(0, longest_gap_s)
    return builder.finish(room_probability=0.8)


def late_start(builder: SceneBuilder) -> Scene:
    """A quiet room, or someone at their desk, before the first word."""
    rng, length = builder.rng, builder.steps(3, 45)
    builder.line.rest(Take.silence(length))
    builder.play(builder.sampler.voice(30), builder.steps(10, 30), rng.uniform(-28, -12))
    scene = builder.line.finish()
    if rng.random() < 0.85:
        scene.add(builder.sampler.noise(len(scene.take), ROOMS).gained(rng.uniform(-62, -44)))
    if rng.random() < 0.35:
        builder.add_knocks(scene, -20)
    if rng.random() < 0.35:
        scene.add(builder.sampler.events(length).gained(rng.uniform(-52, -36)))
    return scene


def line_up(builder: SceneBuilder) -> Scene:
    """Test signals, and then a programme."""
    signal = builder.sampler.noise(steps(10), {"tone": 0.6, "noise": 0.4})
    source = Source(signal, Role.MUSIC, builder.sampler.number())
    for _ in range(builder.rng.integers(1, 3)):
        builder.play(source, builder.steps(4, 10), builder.rng.uniform(-38, -6))
    builder.gap(0, 2)
    builder.play(builder.sampler.voice(20), builder.steps(5, 20), builder.rng.uniform(-30, -12))
    return builder.line.finish()


def medley(builder: SceneBuilder) -> Scene:
    """Anything after anything, so that no kind of programme is taken for granted."""
    rng, sampler = builder.rng, builder.sampler
    regulars = [(sampler.voice(40), rng.uniform(-32, -14)) for _ in range(2)]
    while not builder.is_full():
        source, level_db = pick(rng, regulars)
        if rng.random() < 0.45:
            source = pick(rng, [sampler.voice, sampler.track, sampler.track, builder.voice_over_music])(25)
            level_db = rng.uniform(-33, -12)
        builder.play(source, builder.steps(8, 25), level_db)
        if rng.random() < 0.2:
            builder.line.rest(sampler.events(builder.steps(2, 12)).gained(level_db - rng.uniform(10, 28)))
        builder.gap(0, rng.choice([0, 1, 4]))
    scene = builder.finish()
    if rng.random() < 0.3:
        scene.add(sampler.events(len(scene.take)).gained(scene.level_db.min() - rng.uniform(12, 25)))
    return scene


PROBABILITIES: dict[Callable[[SceneBuilder], Scene], float] = {
    succession: 27,
    one_source: 4,
    uneven_talk: 13,
    level_talk: 6,
    conversation: 12,
    drift: 6,
    pauses: 5,
    desk: 7,
    next_room: 1.5,
    bed: 8,
    bangs: 4,
    film: 6,
    late_start: 5,
    line_up: 2,
    medley: 6,
}


def draw(sampler: SceneSampler) -> Scene:
    sampler.start_scene()
    probabilities = np.array(list(PROBABILITIES.values()))
    chosen = sampler.rng.choice(len(PROBABILITIES), p=probabilities / probabilities.sum())
    return list(PROBABILITIES)[chosen](SceneBuilder(sampler))
