"""The programmes that the listener is trained on."""

from collections.abc import Callable

import numpy as np

from training.audio import steps
from training.sampler import SceneSampler
from training.scenes import background, shows, talk
from training.scenes.builder import SceneBuilder
from training.timeline import Scene

PROBABILITIES: dict[Callable[[SceneBuilder], Scene], float] = {
    shows.succession: 24,
    shows.album: 6,
    shows.one_source: 4,
    shows.interruptions: 7,
    shows.far_down: 5,
    shows.line_up: 6,
    shows.medley: 5,
    talk.uneven_talk: 11,
    talk.level_talk: 4,
    talk.meeting: 13,
    talk.conversation: 11,
    talk.drift: 5,
    talk.whispers: 2.5,
    background.pauses: 3,
    background.desk: 11,
    background.empty_room: 5,
    background.next_room: 5,
    background.bed: 7,
    background.bangs: 3,
    background.late_start: 10,
}


def draw(sampler: SceneSampler, most_steps: int = steps(600)) -> Scene:
    """No whole piece of music reaches past `most_steps`, so a scene that is cut there keeps true levels."""
    sampler.start_scene()
    probabilities = np.array(list(PROBABILITIES.values()))
    chosen = sampler.rng.choice(len(PROBABILITIES), p=probabilities / probabilities.sum())
    return list(PROBABILITIES)[chosen](SceneBuilder(sampler, most_steps))
