"""Scenes of people talking."""

import numpy as np

from training import powers
from training.audio import STEPS_PER_S, loudness_db, steps, to_db, trailing_mean
from training.effects import log_uniform
from training.powers import CENTRES_HZ
from training.sampler import FAR_VOICES, WHISPERS, Source, equalised, processed, wander_db
from training.scenes.builder import SceneBuilder
from training.timeline import Role, Scene, Sound, Take


def _uproar(builder: SceneBuilder, voices: list[Source], level_db: float) -> None:
    """Everyone talks or laughs at once. Any gain will do, but the talk after it must be right."""
    rng, length = builder.rng, builder.steps(0.6, 3.5)
    take = builder.sampler.events(length).gained(rng.uniform(-20, 0))
    for voice in [*voices[:2], builder.sampler.voice(4)]:
        take += voice.next(length).gained(rng.uniform(-6, 0))
    builder.line.rest(take.at(level_db + rng.uniform(3, 14)), Role.UNKNOWN)


def _turns(
    builder: SceneBuilder, levels_db: list[float], turn_spread_db: float = 0, uproar_probability: float = 0
) -> Scene:
    """A voice is a little louder in one turn than in the next, by `turn_spread_db`. That is to be kept."""
    rng = builder.rng
    voices = [builder.sampler.voice(60) for _ in levels_db]
    longest_s, longest_gap_s, who = (
        rng.uniform(4, 14),
        rng.choice([0, 0.3, 0.8, 1.2, 2.5], p=[0.12, 0.24, 0.27, 0.27, 0.1]),
        0,
    )
    overlap_probability = rng.uniform(0, 8) * uproar_probability
    while not builder.is_full():
        if rng.random() < uproar_probability * (1 if builder.line.length else 3):
            _uproar(builder, voices, max(levels_db))
        who = (who + int(rng.integers(1, len(voices)))) % len(voices)
        is_remark = turn_spread_db > 0 and rng.random() < 0.3
        take = voices[who].next(builder.steps(0.4, 1.5) if is_remark else builder.steps(1.5, longest_s))
        if is_remark:
            take = take.gained(-rng.uniform(0, 6) * turn_spread_db)
        elif turn_spread_db > 0:
            # People start a sentence strongly, and trail off.
            stress_db = wander_db(rng, len(take), turn_spread_db, rng.uniform(0.3, 1.5))
            stress_db += np.linspace(1, -1, len(take)) * rng.uniform(0, turn_spread_db)
            take = take.gained(stress_db - to_db(np.mean(10 ** (stress_db / 10), keepdims=True)))
        # The mean power of such turns is over their mean level by this much.
        excess_db = 0.115 * turn_spread_db**2
        take = take.gained(levels_db[who] + rng.normal(-excess_db, turn_spread_db))
        builder.line.play(take, levels_db[who], Role.SPEECH, voices[who].number)
        if rng.random() < overlap_probability:
            # The next one starts before this one has finished.
            length, other = builder.steps(0.5, 3), int(rng.integers(len(voices)))
            both = [voices[one].next(length).gained(levels_db[one]) for one in (who, other)]
            builder.line.rest(both[0] + both[1], Role.UNKNOWN)
            continue
        builder.gap(0, longest_gap_s if rng.random() < 0.95 else 4)
    return builder.finish(room_probability=0.8)


def uneven_talk(builder: SceneBuilder) -> Scene:
    rng, top_db = builder.rng, builder.rng.uniform(-26, -10)
    if rng.random() < 0.45:
        return _turns(builder, [top_db, top_db - rng.uniform(5, 18)])
    return _turns(builder, list(top_db - rng.uniform(0, 16, rng.integers(3, 6))))


def level_talk(builder: SceneBuilder) -> Scene:
    scene = _turns(
        builder, [builder.level_db()] * builder.rng.integers(2, 5), builder.rng.choice([0, 1, 1.5, 2])
    )
    scene.emphasis = 2
    return scene


def meeting(builder: SceneBuilder) -> Scene:
    """People who are at different distances from a microphone, and who talk as unevenly as people do."""
    rng = builder.rng
    builder.seconds = log_uniform(rng, 25, 200)
    levels_db = builder.level_db() + rng.normal(0, rng.uniform(1, 6), rng.integers(2, 5))
    if rng.random() < 0.3:
        # A recording often starts with a murmur, or with someone sitting down.
        murmur = builder.sampler.voice(3).next(builder.steps(0.3, 2))
        builder.line.rest(murmur.gained(levels_db.mean() - rng.uniform(8, 25)), Role.UNKNOWN)
    scene = _turns(builder, list(levels_db), rng.uniform(0.5, 2.5), rng.choice([0, 0.1]))
    scene.emphasis = 1.5
    return scene


def heated_meeting(builder: SceneBuilder) -> Scene:
    """Each person's voice rises and falls by more than sets one apart from the next."""
    rng = builder.rng
    builder.seconds = log_uniform(rng, 20, 90)
    levels_db = builder.level_db() + rng.normal(0, rng.uniform(0.5, 4), rng.integers(2, 5))
    scene = _turns(builder, list(levels_db), rng.uniform(2, 3.5), 0.1)
    scene.emphasis = 1.5
    return scene


def call(builder: SceneBuilder) -> Scene:
    """Two people, each on a line of their own, who say little at a time and are slow to answer."""
    rng, builder.seconds = builder.rng, log_uniform(builder.rng, 30, 150)
    levels_db = builder.level_db() + np.array([0, rng.choice([-1, 1]) * rng.uniform(0, 12)])
    lines = [builder.sampler.voice(40) for _ in levels_db]
    band = 1 / (1 + (CENTRES_HZ / 3700) ** 40) if rng.random() < 0.5 else np.ones(len(CENTRES_HZ))
    for line in lines:
        line.take = Take.of(Sound.SPEECH, powers.filtered(equalised(rng, line.take.powers), band)).at(0)
    who, longest_gap_s, turn_spread_db = 0, rng.uniform(1, 5), rng.uniform(0.3, 1.5)
    while not builder.is_full():
        take = lines[who].next(steps(log_uniform(rng, 0.5, 7)))
        take = take.gained(levels_db[who] + rng.normal(0, turn_spread_db))
        builder.line.play(take, levels_db[who], Role.SPEECH, lines[who].number)
        builder.gap(0.2, longest_gap_s)
        who = (who + (rng.random() < 0.8)) % 2
    scene = builder.finish(room_probability=0.4)
    scene.emphasis = 2
    return scene


def conversation(builder: SceneBuilder) -> Scene:
    """A real one, uncut. Each speaker is a source, and may be moved towards the others or away from them."""
    if not builder.sampler.library["conversation"]:
        return meeting(builder)
    rng, clip = builder.rng, builder.sampler.clip({"conversation": 1})[1]
    assert clip.speakers is not None
    if clip.speakers.max() < 0:
        return meeting(builder)
    speakers, is_labelled = np.unique(clip.speakers[clip.speakers >= 0]), clip.speakers >= 0
    talk, numbers = processed(rng, equalised(rng, clip.powers)), np.full(len(clip.powers), -1)
    power, levels_db = powers.step_power(talk) + 1e-15, np.zeros(len(talk))
    moves_db, evened, spread_db = np.zeros(len(talk)), rng.choice([0, 1]), rng.choice([0, 0.7, 2, 4])
    for speaker in speakers:
        theirs = clip.speakers == speaker
        own_db = loudness_db(power[theirs])
        numbers[theirs] = builder.sampler.number()
        moves_db[theirs] = rng.normal(-evened * (own_db - loudness_db(power)), spread_db)
        levels_db[theirs] = own_db + moves_db[theirs]
    labelled = np.flatnonzero(is_labelled)
    moves_db = np.interp(np.arange(len(talk)), labelled, moves_db[labelled])
    latest = np.maximum.accumulate(np.where(is_labelled, np.arange(len(talk)), labelled[0]))
    gain_db = builder.level_db() - loudness_db(power)
    take = Take.of(Sound.SPEECH, talk).gained(moves_db + gain_db)
    start = rng.integers(max(1, len(take) - steps(60)))
    part = slice(start, start + steps(builder.seconds))
    builder.line.play(take[part], levels_db[latest][part] + gain_db, Role.SPEECH, numbers[part])
    scene = builder.finish(room_probability=0.2)
    scene.emphasis = 2
    return scene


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


def whispers(builder: SceneBuilder) -> Scene:
    """Talk that drops to a whisper, and now and then breaks into laughter or a shout."""
    rng, level_db = builder.rng, builder.rng.uniform(-28, -12)
    voice, whisper = builder.sampler.voice(60), builder.sampler.voice(40, WHISPERS)
    swelling = trailing_mean(rng.random(len(voice.take)) < 0.15 / STEPS_PER_S, steps(0.8)) > 0
    voice.take = voice.take.gained(rng.uniform(0, 7) * trailing_mean(swelling, 3)).at(0)
    while not builder.is_full():
        builder.play(voice, builder.steps(8, 30), level_db)
        builder.gap(0, 1)
        builder.play(whisper, steps(log_uniform(rng, 5, 25)), level_db - rng.uniform(6, 19))
        builder.gap(0, 1)
    return builder.finish(room_lu=(20, 40))


def off_microphone(builder: SceneBuilder) -> Scene:
    """Someone speaks from across the room. That is not as far down as the next room, and must be lifted."""
    rng, level_db = builder.rng, builder.rng.uniform(-26, -10)
    while not builder.is_full():
        builder.play_all(builder.sampler.voice(rng.uniform(8, 20)), level_db)
        builder.gap(0, 1)
        far = builder.sampler.voice(rng.uniform(8, 25), FAR_VOICES)
        builder.play_all(far, level_db - rng.uniform(10, 19))
        builder.gap(0, 1)
    return builder.finish(room_probability=0.4, room_lu=(20, 40))
