"""Turns shows into the detector's features, with the right answers and what a wrong one costs."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from training import engine
from training.audio import Array
from training.effects import Rng, log_uniform
from training.talker import shows
from training.talker.sounds import SHOW_HZ, Sounds

# An owner counts as heard while at most this far under the usual level, and for some ticks after that.
HEARD_POWER = 10**-1.9
HELD_TICKS = 21
# Linked plugins hear of each other this late, unless the host's buffers are long.
USUAL_LAG_TICKS = 3
LONGEST_LAG_TICKS = 40
# Where the encoder's logits are among the features.
CLASS_FEATURES = slice(12, 17)


@dataclass
class Examples:
    """Microphones by ticks. The last axis of the answers and the costs is for "own" and "speech"."""

    features: Array
    answers: Array
    costs: Array


def _class_errors(rng: Rng, microphones: int, ticks: int) -> Array:
    """The encoder was trained on these very recordings, and is less sure of any others."""
    count = CLASS_FEATURES.stop - CLASS_FEATURES.start
    drift = np.repeat(rng.normal(size=(microphones, ticks // 50 + 1, count)), 50, axis=1)[:, :ticks]
    return np.asarray((drift + rng.normal(size=(microphones, 1, count))) * rng.uniform(0, 0.06))


def _of_show(rng: Rng, show: shows.Show) -> Examples:
    lag_ticks = USUAL_LAG_TICKS if rng.random() < 0.75 else round(log_uniform(rng, 4, LONGEST_LAG_TICKS))
    features = engine.talker_features(show.audio, SHOW_HZ, lag_ticks)
    features[..., CLASS_FEATURES] += _class_errors(rng, *features.shape[:2])
    is_own = maximum_filter1d(show.own_power > HEARD_POWER, HELD_TICKS, origin=HELD_TICKS // 2)
    is_speech = is_own & show.is_speech[:, None]

    # It costs most to miss loud speech, and above all the first syllable after a pause.
    since_pause = maximum_filter1d(~is_own, 25, origin=12)
    loudness = np.sqrt(4 * show.own_power).clip(0, 1)
    missed = 0.3 + loudness * (2 + 6 * since_pause)
    # Talk over another's talk is rare, and hard to find.
    missed_own = missed * np.where(is_own.sum(0) > 1, 2, 1)
    foreign = np.sqrt(show.bleed_power + show.noises_power).clip(0, 0.6)
    own_costs = np.where(is_own, missed_own, 0.3 + 4 * foreign)
    # A murmur may be the owner's, and then must not be lost, so either answer will do.
    is_murmur = maximum_filter1d(show.murmurs_power > 1e-4, HELD_TICKS, origin=HELD_TICKS // 2)
    own_costs *= is_own | ~is_murmur
    # A bed that dips for a noise is worse than one that is a little late.
    false_ducks = 1 + 60 * maximum_filter1d(np.sqrt(show.noises_power).clip(0, 0.2), 11, origin=5)
    speech_costs = np.where(is_speech, 0.3 + 2 * loudness, false_ducks)
    answers, costs = np.stack([is_own, is_speech], -1), np.stack([own_costs, speech_costs], -1)
    return Examples(features.astype(np.float16), answers, costs.astype(np.float16))


def make(rng: Rng, sounds: Sounds, count: int) -> Examples:
    """The microphones of `count` shows."""
    made = [vars(_of_show(rng, shows.make(rng, sounds))) for _ in range(count)]
    return Examples(**{name: np.concatenate([one[name] for one in made]) for name in made[0]})
