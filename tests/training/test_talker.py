"""The talker detector's training, on generated sound."""

import jax
import numpy as np
import pytest
import soxr

from training import engine, generated, weights_file
from training.audio import RATE_HZ
from training.talker import __main__ as train
from training.talker import examples, network, sounds


@pytest.fixture(scope="module")
def made():
    rng = np.random.default_rng(1)

    def some(make):
        slowed = (soxr.resample(make(rng, 12), RATE_HZ, sounds.SHOW_HZ) for _ in range(3))
        return [sounds.at_unit_level(samples) for samples in slowed]

    makers = generated.buzzing_voice, generated.music, generated.clatter, generated.noise
    return examples.make(rng, sounds.Sounds(*map(some, makers)), count=10)


def probabilities(weights, made):
    """Microphones by ticks by 4: "own" and "speech", live and then with hindsight."""
    logits = network.logits(weights, made.features.astype(np.float32).swapaxes(0, 1))
    return np.concatenate(jax.nn.sigmoid(np.array(logits)), -1).swapaxes(0, 1)


def test_the_engine_and_the_training_code_have_the_same_networks(made):
    expected = probabilities(weights_file.read(train.SHIPPED)["talker_detector"], made)
    found = np.array([engine.talker_activity(features) for features in made.features])
    assert expected.std() > 0.3
    np.testing.assert_allclose(found, expected, atol=0.02)


def test_it_learns_and_writes_a_file_like_the_shipped_one(made, tmp_path):
    weights = train.fit(np.random.default_rng(1), made, updates=300)
    is_right = (probabilities(weights, made) > 0.5) == np.tile(made.answers, 2)
    by_guessing = max(made.answers.mean(), 1 - made.answers.mean())
    assert is_right.mean() > (1 + by_guessing) / 2
    weights_file.write({"talker_detector": weights}, tmp_path / "weights")
    assert (tmp_path / "weights").stat().st_size == train.SHIPPED.stat().st_size
