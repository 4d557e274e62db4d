"""The file that `crates/dsp` compiles in: each layer's matrix, row by row, and then its bias.

The numbers are little-endian 32-bit floats. `crates/dsp/src/listener/weights.rs` has the same order.
"""

from functools import reduce
from operator import getitem
from pathlib import Path

import jax.numpy as jnp
import numpy as np

from training import live
from training.listener import hindsight, surveyor
from training.listener.layers import Tree

SHIPPED = Path(__file__).parent.parent / "crates/engine/src/listener/weights.bin"

READER = ["entry", "onward forward", "onward back", "backward forward", "backward back", "exit"]
LAYERS = [
    "ear entry",
    "ear gru forward",
    "ear gru back",
    "ear exit",
    "judge entry",
    "judge gru forward",
    "judge gru back",
    "judge exit",
    "hindsight gist",
    "hindsight gru forward",
    "hindsight gru back",
    "hindsight carry",
    "hindsight entry",
    "hindsight exit",
    *(f"surveyor first {layer}" for layer in READER),
    "surveyor voice",
    "surveyor kinship",
    *(f"surveyor second {layer}" for layer in READER),
]


def _layers(weights: Tree) -> list[Tree]:
    return [reduce(getitem, name.split(), weights) for name in LAYERS]


def write(weights: Tree, path: Path) -> None:
    parts = [np.ravel(layer[part]) for layer in _layers(weights) for part in ("matrix", "bias")]
    path.write_bytes(np.concatenate(parts).astype("<f4").tobytes())


def read(path: Path) -> Tree:
    rng, numbers = np.random.default_rng(0), np.fromfile(path, "<f4")
    weights = live.new_weights(rng) | {"hindsight": hindsight.new_weights(rng)}
    weights["surveyor"] = surveyor.new_weights(rng)
    for layer in _layers(weights):
        for part in ("matrix", "bias"):
            size = layer[part].size
            layer[part], numbers = jnp.asarray(numbers[:size].reshape(layer[part].shape)), numbers[size:]
    return weights
