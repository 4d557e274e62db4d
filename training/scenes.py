"""The programmes that the listener is trained on. Levels are in LUFS, and differences in LU."""

from collections.abc import Callable

import numpy as np

from training.audio import STEPS_PER_S, Array, loudness_db, steps
from training.casting import ROOMS, Casting, Source, coloured, processed, wander_db
from training.generated import log_uniform
from training.listener import powers
from training.timeline import Role, Scene, Sound, Take, Timeline

# Music that was under a voice is background for this long after it. Then it has a while to come up.
BED_HOLDS_S = 10.0
BED_RISES_S = 2.5


class Stage:
    """One scene in the making."""

    def __init__(self, cast: Casting) -> None:
        self.cast = cast
        self.rng = cast.rng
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
        voice = self.cast.voice(seconds)
        voice.take = (voice.take + self.cast.track(seconds).take.gained(-self.rng.uniform(6, 22))).at(0)
        return voice

    def action(self, seconds: float) -> Source:
        """Music, effects, or both."""
        source, effects = self.cast.track(seconds), self.cast.events(steps(seconds))
        source.take = (source.take + effects.gained(self.rng.choice([-40, -12, -6, -3, 3, 20]))).at(0)
        return source

    def add_knocks(self, scene: Scene, level_db: float) -> None:
        """Here and there in the long pauses."""
        start = self.steps(1, 15)
        while start < len(scene.take):
            if scene.holding[max(0, start - steps(1)) : start + steps(1)].all():
                scene.add(self.cast.knock().gained(level_db + self.rng.uniform(-20, 12)), start)
            start += self.steps(2, 20)

    def finish(self, room_chance: float = 0.5, room_lu: tuple[float, float] = (22, 45)) -> Scene:
        scene = self.line.finish()
        if self.rng.random() < room_chance:
            room_db = scene.level_db[scene.playing].min(initial=-16) - self.rng.uniform(*room_lu)
            scene.add(self.cast.noise(len(scene.take), ROOMS).gained(room_db))
        return scene


def _fade_out_db(length: int, fading: int) -> Array:
    return np.asarray(40 * np.minimum(0, np.arange(length)[::-1] / fading - 1))


def succession(stage: Stage) -> Scene:
    """One source after another, each at its own level."""
    rng = stage.rng
    music_chance, longest_gap_s = rng.choice([0, 0.5, 0.5, 0.6, 1]), rng.choice([0, 1.5, 1.5, 3])
    level_db, source = stage.level_db(), None
    while not stage.is_full():
        if source and rng.random() < 0.18:
            # The same one, after someone has turned a knob.
            source.cursor += stage.steps(0, 10)
        elif rng.random() < music_chance:
            source = stage.cast.track(rng.uniform(15, 60))
        else:
            make = stage.voice_over_music if rng.random() < 0.3 * music_chance + 0.05 else stage.cast.voice
            source = make(rng.uniform(10, 40))
        take = source.next(len(source.take)).gained(level_db)
        if source.role == Role.MUSIC and rng.random() < 0.12:
            take = take.gained(_fade_out_db(len(take), stage.steps(2, 6)))
        stage.line.play(take, level_db, source.role, source.number)
        stage.gap(0, longest_gap_s)
        # Further down than this, talk is that of the next room.
        level_db = max(stage.level_db(), level_db - rng.uniform(16, 24))
    return stage.finish(room_chance=0.25)


def one_source(stage: Stage) -> Scene:
    source = (stage.cast.track if stage.rng.random() < 0.5 else stage.cast.voice)(stage.seconds / 2)
    stage.play(source, len(source.take), stage.level_db())
    return stage.finish()


def _turns(stage: Stage, levels_db: list[float]) -> Scene:
    rng = stage.rng
    voices = [stage.cast.voice(60) for _ in levels_db]
    longest_s, longest_gap_s, who = rng.uniform(6, 14), rng.choice([0.3, 0.8, 1.2]), 0
    while not stage.is_full():
        who = (who + int(rng.integers(1, len(voices)))) % len(voices)
        stage.play(voices[who], stage.steps(1.5, longest_s), levels_db[who])
        stage.gap(0, longest_gap_s)
    return stage.finish(room_chance=0.8)


def uneven_talk(stage: Stage) -> Scene:
    rng, top_db = stage.rng, stage.rng.uniform(-26, -10)
    if rng.random() < 0.45:
        return _turns(stage, [top_db, top_db - rng.uniform(5, 18)])
    return _turns(stage, list(top_db - rng.uniform(0, 16, rng.integers(3, 6))))


def level_talk(stage: Stage) -> Scene:
    return _turns(stage, [stage.level_db()] * stage.rng.integers(2, 5))


def conversation(stage: Stage) -> Scene:
    """A real one, uncut. Each speaker is a source."""
    if not stage.cast.library["conversation"]:
        return level_talk(stage)
    rng, clip = stage.rng, stage.cast.clip({"conversation": 1})[1]
    assert clip.speakers is not None
    talk = processed(rng, coloured(rng, clip.powers))
    take = Take.of(Sound.SPEECH, talk).at(stage.level_db())
    power = powers.step_power(take.powers)
    numbers, levels_db = np.full(len(take), -1), np.full(len(take), loudness_db(power))
    for speaker in np.unique(clip.speakers[clip.speakers >= 0]):
        theirs = clip.speakers == speaker
        numbers[theirs] = stage.cast.number()
        levels_db[theirs] = loudness_db(power[theirs] + 1e-15)
    start = rng.integers(len(take) // 2)
    part = slice(start, start + steps(stage.seconds))
    stage.line.play(take[part], levels_db[part], Role.SPEECH, numbers[part])
    return stage.finish(room_chance=0.2)


def drift(stage: Stage) -> Scene:
    """Voices that move to and from the microphone."""
    rng, middle_db = stage.rng, stage.rng.uniform(-32, -16)
    while not stage.is_full():
        voice = stage.cast.voice(rng.uniform(40, 90))
        turns = np.arange(len(voice.take)) / stage.steps(25, 80) + rng.random()
        level_db = middle_db + rng.uniform(3, 9) * np.sin(2 * np.pi * turns)
        level_db += wander_db(rng, len(turns), rng.uniform(0, 1.5), 30)
        stage.line.play(voice.take.gained(level_db), level_db, voice.role, voice.number)
    return stage.finish(room_chance=0.3)


def _talk_with_pauses(stage: Stage, level_db: float, filling: Callable[[], Take]) -> None:
    voice = stage.cast.voice(60)
    while not stage.is_full():
        stage.play(voice, stage.steps(6, 22), level_db)
        stage.line.rest(filling())
        if stage.rng.random() < 0.06:
            voice, level_db = stage.cast.voice(60), level_db + stage.rng.uniform(-6, 10)


def pauses(stage: Stage) -> Scene:
    level_db = stage.level_db()
    _talk_with_pauses(stage, level_db, lambda: Take.silence(steps(log_uniform(stage.rng, 3, 40))))
    scene = stage.finish(room_chance=0.88, room_lu=(12, 32))
    if stage.rng.random() < 0.3:
        stage.add_knocks(scene, level_db)
    return scene


def desk(stage: Stage) -> Scene:
    level_db = stage.level_db()

    def noises() -> Take:
        length = steps(log_uniform(stage.rng, 4, 30))
        return stage.cast.events(length).gained(level_db - stage.rng.uniform(9, 28))

    _talk_with_pauses(stage, level_db, noises)
    return stage.finish(room_chance=0.8)


def next_room(stage: Stage) -> Scene:
    """Other people talk far off, all the while."""
    level_db = stage.rng.uniform(-26, -10)
    _talk_with_pauses(stage, level_db, lambda: Take.silence(stage.steps(3, 15)))
    scene = stage.finish()
    far = stage.cast.voice(len(scene.take) / STEPS_PER_S).take
    scene.add(far.gained(level_db - stage.rng.uniform(22, 34)))
    return scene


def bed(stage: Stage) -> Scene:
    """A voice over music, which plays on between the lines, and sometimes for good."""
    rng, level_db = stage.rng, stage.rng.uniform(-32, -12)
    voice, music = stage.cast.voice(60), stage.cast.track(rng.uniform(40, 150))
    bed_db = level_db - rng.uniform(10, 23)
    while not stage.is_full():
        length = stage.steps(5, 18)
        line = voice.next(length).gained(level_db) + music.next(length).gained(bed_db)
        stage.line.play(line, level_db, voice.role, voice.number)
        if rng.random() < 0.87:
            stage.line.rest(music.next(stage.steps(2, BED_HOLDS_S)).gained(bed_db))
            continue
        stage.line.rest(music.next(steps(BED_HOLDS_S)).gained(bed_db))
        stage.line.rest(music.next(steps(BED_RISES_S)).gained(bed_db), Role.UNKNOWN)
        alone = music.next(stage.steps(10, 25)).at(bed_db)
        stage.line.play(alone, bed_db, music.role, music.number)
    return stage.finish(room_chance=0.2)


def bangs(stage: Stage) -> Scene:
    rng, level_db = stage.rng, stage.rng.uniform(-36, -20)
    source = (stage.cast.voice if rng.random() < 0.9 else stage.cast.track)(stage.seconds * 0.7)
    stage.play(source, len(source.take), level_db)
    scene, start = stage.finish(room_chance=0.8), stage.steps(4, 20)
    while start < len(scene.take):
        bang = stage.cast.bang().gained(level_db + rng.uniform(6, 20))
        scene.add(bang, start)
        struck = slice(start - 1, start + len(bang) + 1)
        scene.playing[struck] = scene.scored[struck] = False
        start += stage.steps(5, 25)
    return scene


def film(stage: Stage) -> Scene:
    """Quiet dialogue between loud scenes."""
    rng, level_db = stage.rng, stage.rng.uniform(-38, -24)
    voices = [stage.cast.voice(60) for _ in range(rng.choice([1, 1, 2, 3]))]
    longest_gap_s = rng.choice([0, 0.6, 0.6, 1.5])
    while not stage.is_full():
        stage.play(voices[rng.integers(len(voices))], stage.steps(6, 24), level_db)
        action = stage.action(log_uniform(rng, 3, 18))
        stage.play(action, len(action.take), level_db + rng.uniform(8, 22))
        stage.gap(0, longest_gap_s)
    return stage.finish(room_chance=0.8)


def late_start(stage: Stage) -> Scene:
    """A quiet room, or someone at their desk, before the first word."""
    rng, length = stage.rng, stage.steps(3, 45)
    stage.line.rest(Take.silence(length))
    stage.play(stage.cast.voice(30), stage.steps(10, 30), rng.uniform(-28, -12))
    scene = stage.line.finish()
    if rng.random() < 0.85:
        scene.add(stage.cast.noise(len(scene.take), ROOMS).gained(rng.uniform(-62, -44)))
    if rng.random() < 0.35:
        stage.add_knocks(scene, -20)
    if rng.random() < 0.35:
        scene.add(stage.cast.events(length).gained(rng.uniform(-52, -36)))
    return scene


def line_up(stage: Stage) -> Scene:
    """Test signals, and then a programme."""
    signal = stage.cast.noise(steps(10), {"tone": 0.6, "noise": 0.4})
    source = Source(signal, Role.MUSIC, stage.cast.number())
    for _ in range(stage.rng.integers(1, 3)):
        stage.play(source, stage.steps(4, 10), stage.rng.uniform(-38, -6))
    stage.gap(0, 2)
    stage.play(stage.cast.voice(20), stage.steps(5, 20), stage.rng.uniform(-30, -12))
    return stage.line.finish()


def medley(stage: Stage) -> Scene:
    """Anything after anything, so that no kind of programme is taken for granted."""
    rng, cast = stage.rng, stage.cast
    regulars = [(cast.voice(40), rng.uniform(-32, -14)) for _ in range(2)]
    while not stage.is_full():
        source, level_db = regulars[rng.integers(2)]
        if rng.random() < 0.45:
            source = [cast.voice, cast.track, cast.track, stage.voice_over_music][rng.integers(4)](25)
            level_db = rng.uniform(-33, -12)
        stage.play(source, stage.steps(8, 25), level_db)
        if rng.random() < 0.2:
            stage.line.rest(cast.events(stage.steps(2, 12)).gained(level_db - rng.uniform(10, 28)))
        stage.gap(0, rng.choice([0, 1, 4]))
    scene = stage.finish()
    if rng.random() < 0.3:
        scene.add(cast.events(len(scene.take)).gained(scene.level_db.min() - rng.uniform(12, 25)))
    return scene


CHANCES: dict[Callable[[Stage], Scene], float] = {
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


def draw(cast: Casting) -> Scene:
    cast.start_scene()
    chances = np.array(list(CHANCES.values()))
    return list(CHANCES)[cast.rng.choice(len(CHANCES), p=chances / chances.sum())](Stage(cast))
