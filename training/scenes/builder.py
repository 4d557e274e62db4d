"""The means by which scenes are made. Levels are in LUFS, and differences in LU."""

import numpy as np

from training.audio import steps
from training.sampler import ROOMS, SceneSampler, Source
from training.timeline import Scene, Take, Timeline


class SceneBuilder:
    """One scene in the making."""

    def __init__(self, sampler: SceneSampler, most_steps: int, longest_s: float) -> None:
        self.most_steps = most_steps
        self.sampler = sampler
        self.rng = sampler.rng
        self.line = Timeline()
        self.seconds = self.rng.uniform(80, longest_s)

    def is_full(self) -> bool:
        return self.line.length > 0 and self.line.length >= min(
            steps(self.seconds), self.most_steps - steps(10)
        )

    def steps(self, least_s: float, most_s: float) -> int:
        return steps(self.rng.uniform(least_s, most_s))

    def level_db(self) -> float:
        """Mostly ordinary, and sometimes extreme."""
        low_db, high_db = [(-34, -10), (-46, -4), (-56, -40)][self.rng.choice(3, p=[0.87, 0.115, 0.015])]
        return self.rng.uniform(low_db, high_db)

    def next_level_db(self, last_db: float) -> float:
        """A sound that is far under the last source is seldom programme."""
        deepest_lu = self.rng.uniform(16, 23) if self.rng.random() < 0.96 else 34
        return max(self.level_db(), last_db - deepest_lu)

    def play(self, source: Source, length: int, level_db: float) -> None:
        self.line.play(source.next(length).gained(level_db), level_db, source.role, source.number)

    def play_all(self, source: Source, level_db: float) -> None:
        self.play(source, len(source.take), level_db)

    def gap(self, least_s: float, most_s: float) -> None:
        self.line.rest(Take.silence(self.steps(least_s, most_s)))

    def voice_over_music(self, seconds: float) -> Source:
        voice = self.sampler.voice(seconds)
        voice.take = (voice.take + self.sampler.track(seconds).take.gained(-self.rng.uniform(4, 22))).at(0)
        return voice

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
            room_db = np.min(scene.level_db[scene.playing], initial=-16) - self.rng.uniform(*room_lu)
            scene.add(self.sampler.noise(len(scene.take), ROOMS).gained(room_db))
        return scene
