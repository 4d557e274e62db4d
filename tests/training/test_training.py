"""A few steps of training, on generated sound."""

from functools import partial

import jax
import numpy as np
import pytest
from safetensors import safe_open

from training import batches, fitting, generated, library, scenes, train, weights_file
from training.sampler import SceneSampler
from training.scenes.builder import SceneBuilder

PLANS = train.Plans(
    embedding=fitting.Plan(updates=10, rate=4e-3, seed=2, batch_size=2, window_steps=120, shards=1),
    live=fitting.Plan(updates=40, rate=4e-3, seed=1, batch_size=2, window_steps=120),
    steering=fitting.Plan(updates=4, rate=4e-3, seed=3, batch_size=3, window_steps=60),
    whole=fitting.Plan(updates=20, rate=6e-3, seed=4, batch_size=2, window_steps=240, shards=1),
)


@pytest.fixture(scope="module")
def sounds():
    made = {kind: library.generate(kind, seed=1, most=2)[kind] for kind in library.GENERATORS}
    stand_ins = {"speech": "buzzing voice", "music": "generated music", "events": "hum"}
    return made | {kind: made[other] for kind, other in stand_ins.items()} | {"conversation": []}


@pytest.mark.parametrize("kind", scenes.PROBABILITIES, ids=lambda kind: kind.__name__)
def test_the_level_that_a_scene_gives_its_sources_is_the_one_that_they_have(sounds, kind, monkeypatch):
    rng = np.random.default_rng(1)
    always = {kind: (1, alter) for kind, (_, alter) in library.ALTERATIONS.items()}
    monkeypatch.setattr(library, "ALTERATIONS", always)
    sampler = SceneSampler(sounds | library.altered_voices(rng, "a", generated.buzzing_voice(rng, 20)), rng)
    columns = batches.columns(kind(SceneBuilder(sampler, 6000, 220)), -16, -60)
    assert all(np.isfinite(column).all() for column in columns.values())
    levelled = columns["chunks"].mean(1) * 10 ** (-columns["level_db"] / 10)
    # The steps that are scored leave out more of the gaps than a loudness meter's gate does.
    assert -2 < 10 * np.log10(levelled[columns["scored"] > 0].mean()) < 3


class PowerCut(Exception):
    pass


def test_it_learns_and_a_run_that_is_resumed_gives_the_same_weights(sounds, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(fitting, "ROUND_UPDATES", 10)
    monkeypatch.setattr(fitting, "WARM_UP_UPDATES", 4)
    # Compiling takes most of the time, so each stage does it once.
    compiled, compile_stage = {}, fitting._gradient_function
    monkeypatch.setattr(
        fitting, "_gradient_function", lambda stage: compiled.setdefault(stage.name, compile_stage(stage))
    )
    (whole := tmp_path / "whole").mkdir()
    first = train.new_weights(seed=1)
    fitted = train.train_live(sounds, whole, PLANS.live, first)
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("live")]
    cross_entropies = [float(line.split("sound ")[1].split(",")[0]) for line in lines]
    assert len(cross_entropies) == 4 and cross_entropies[-1] < 0.7 * cross_entropies[0]

    def cut_after_two_rounds(stage, plan, progress, gradient):
        if progress.done == 20:
            raise PowerCut
        return one_round(stage, plan, progress, gradient)

    one_round = fitting._round
    (parts := tmp_path / "parts").mkdir()
    with monkeypatch.context() as patch, pytest.raises(PowerCut):
        patch.setattr(fitting, "_round", cut_after_two_rounds)
        train.train_live(sounds, parts, PLANS.live, first)
    resumed = train.train_live(sounds, parts, PLANS.live, first)
    assert capsys.readouterr().out.count("live 10/40") == 1
    jax.tree.map(np.testing.assert_array_equal, resumed, fitted)

    weights = first | fitted
    weights |= train.train_encoder(sounds, whole, PLANS.embedding, weights)
    assert not any(jax.tree.leaves(jax.tree.map(np.array_equal, weights["encoder"], fitted["encoder"])))
    weights |= train.train_steering(sounds, whole, PLANS.steering, weights)
    capsys.readouterr()
    weights |= train.train_segmenter(sounds, whole, PLANS.whole, weights)
    costs = [float(line.split("cost ")[1].split(",")[0]) for line in capsys.readouterr().out.splitlines()]
    assert len(costs) == 2 and costs[1] < costs[0]
    assert not any(jax.tree.leaves(jax.tree.map(np.array_equal, weights, first)))

    path = tmp_path / "listener.safetensors"
    weights_file.write(weights, path)
    assert path.stat().st_size == weights_file.SHIPPED.stat().st_size < 500_000
    # Rounding to bfloat16 keeps eight bits, and a second rounding changes nothing.
    rounded = weights_file.read(path)
    jax.tree.map(partial(np.testing.assert_allclose, rtol=2**-8), rounded, weights)
    jax.tree.map(np.testing.assert_array_equal, rounded["segmenter"], weights["segmenter"])
    weights_file.write(rounded, path)
    jax.tree.map(np.testing.assert_array_equal, weights_file.read(path), rounded)
    assert weights_file.model_id(weights) != weights_file.model_id(weights_file.read())


def test_the_shipped_model_id_is_that_of_its_weights():
    with safe_open(weights_file.SHIPPED, "numpy") as file:
        assert file.metadata()["model_id"] == weights_file.model_id(weights_file.read())
