"""The loudness since a source began, where a network says when that was and which steps count.

It repeats the arithmetic of `crates/engine/src/listener/segment.rs`.
"""

from typing import NamedTuple

import jax.numpy as jnp

from training.listener.layers import Tensor, to_db, to_power

FADE_PER_STEP = 1 / 6000
PRIOR_STEPS = 4
MOST_EXCESS_DB = 20


class Segment(NamedTuple):
    level_db: Tensor
    steps: Tensor

    def restarted(self, share: Tensor, level_db: Tensor) -> "Segment":
        return Segment(self.level_db + share * (level_db - self.level_db), self.steps * (1 - share))

    def added(self, weight: Tensor, step_db: Tensor) -> tuple["Segment", Tensor]:
        """It also gives the step's share of the mean."""
        steps = self.steps * (1 - FADE_PER_STEP * weight) + weight
        share = weight / (steps + PRIOR_STEPS)
        excess = to_power(jnp.minimum(step_db - self.level_db, MOST_EXCESS_DB)) - 1
        return Segment(self.level_db + to_db(1 + share * excess), steps), share


def start(level_db: Tensor) -> Segment:
    return Segment(level_db, jnp.zeros(len(level_db)))
