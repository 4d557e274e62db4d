"""The programmes that the listener is trained on."""

from collections.abc import Callable

import numpy as np

from training.audio import steps
from training.sampler import SceneSampler
from training.scenes import background, shows, talk
from training.scenes.builder import SceneBuilder
from training.timeline import Scene

Probabilities = dict[Callable[[SceneBuilder], Scene], float]

PROBABILITIES: Probabilities = {
    shows.succession: 24,
    shows.album: 6,
    shows.one_source: 4,
    shows.interruptions: 7,
    shows.far_down: 5,
    shows.line_up: 7,
    shows.medley: 5,
    talk.uneven_talk: 11,
    talk.level_talk: 7,
    talk.meeting: 13,
    talk.call: 7,
    talk.conversation: 11,
    talk.drift: 5,
    talk.whispers: 11,
    talk.off_microphone: 9,
    background.pauses: 3,
    background.desk: 13,
    background.empty_room: 5,
    background.next_room: 10,
    background.bed: 10,
    background.bangs: 3,
    background.late_start: 10,
}
# Voices are told apart only where several take turns.
TIMBRE_PROBABILITIES = PROBABILITIES | {
    talk.uneven_talk: 25,
    talk.level_talk: 18,
    talk.meeting: 30,
    talk.call: 30,
    talk.whispers: 20,
}
# Only with the whole programme in view can a long, quiet passage be told from a new track.
WHOLE_PROBABILITIES = PROBABILITIES | {
    shows.album: 50,
    shows.line_up: 3,
    background.late_start: 4,
}
# In a short programme, each speaker says too little to be sure of. That needs practice of its own.
SHORT_PROBABILITIES = PROBABILITIES | {
    shows.album: 0,
    talk.meeting: 30,
    talk.heated_meeting: 20,
    talk.call: 25,
    talk.conversation: 20,
    talk.uneven_talk: 20,
    talk.whispers: 30,
}
SHORT_STEPS = steps(60)


def _draw(builder: SceneBuilder, probabilities: Probabilities) -> Scene:
    builder.sampler.start_scene()
    weights = np.array(list(probabilities.values()))
    return list(probabilities)[builder.rng.choice(len(weights), p=weights / weights.sum())](builder)


def draw(sampler: SceneSampler, probabilities: Probabilities) -> Scene:
    return _draw(SceneBuilder(sampler, most_steps=steps(600), longest_s=220), probabilities)


def draw_whole(sampler: SceneSampler, most_steps: int) -> Scene:
    """No piece of music reaches past `most_steps`, so a scene that is cut there keeps true levels."""
    probabilities = SHORT_PROBABILITIES if most_steps <= SHORT_STEPS else WHOLE_PROBABILITIES
    return _draw(SceneBuilder(sampler, most_steps, longest_s=420), probabilities)
