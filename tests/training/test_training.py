"""A few steps of training, on generated sound."""

import jax
import numpy as np
import pytest
from safetensors import safe_open

from training import fitting, library, train, weights_file

PLANS = train.Plans(
    rough=fitting.Plan(updates=40, rate=4e-3, seed=1, batch_size=4, window_steps=120),
    fine=fitting.Plan(updates=4, rate=2e-3, seed=2, batch_size=4, window_steps=120),
    ahead=fitting.Plan(updates=4, rate=4e-3, seed=3, batch_size=2, window_steps=120),
    whole=fitting.Plan(updates=20, rate=6e-3, seed=4, batch_size=2, window_steps=240),
)


@pytest.fixture(scope="module")
def sounds():
    generated = {kind: library.generate(kind, seed=1, most=2) for kind in library.GENERATORS}
    stand_ins = {"speech": "buzzing voice", "music": "generated music", "events": "hum"}
    return generated | {kind: generated[other] for kind, other in stand_ins.items()} | {"conversation": []}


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
    weights = train.train(sounds, whole, PLANS)
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("rough")]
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
        train.train(sounds, parts, PLANS)
    resumed = train.train(sounds, parts, PLANS)
    assert capsys.readouterr().out.count("rough 10/40") == 1
    jax.tree.map(np.testing.assert_array_equal, resumed, weights)

    weights["segmenter"] = train.train_segmenter(sounds, whole, PLANS.whole, weights)
    costs = [float(line.split("cost ")[1].split(",")[0]) for line in capsys.readouterr().out.splitlines()]
    assert len(costs) == 2 and costs[1] < costs[0]

    path = tmp_path / "listener.safetensors"
    weights_file.write(weights, path)
    assert path.stat().st_size == weights_file.SHIPPED.stat().st_size < 500_000
    jax.tree.map(np.testing.assert_array_equal, weights_file.read(path), weights)
    assert weights_file.model_id(weights) != weights_file.model_id(weights_file.read())


def test_the_shipped_model_id_is_that_of_its_weights():
    with safe_open(weights_file.SHIPPED, "numpy") as file:
        assert file.metadata()["model_id"] == weights_file.model_id(weights_file.read())
