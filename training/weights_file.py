"""The safetensors file that holds the listener's weights, which the engine compiles in.

Each tensor is named by its path in the tree of weights, such as `encoder.gru.input.weight`. A matrix has
a row for each input. The columns of a GRU's layers are its update gate, its reset gate and its candidate.
The live networks' matrices are rounded to bfloat16, and all else is in 32-bit floats.
"""

import hashlib
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from safetensors.numpy import load_file, save_file

from training.audio import Array
from training.listener.layers import Tree

SHIPPED = Path(__file__).parent.parent / "crates/engine/listener.safetensors"


def _tensors(weights: Tree) -> dict[str, Array]:
    tensors = {}
    for path, leaf in jax.tree.leaves_with_path(weights):
        is_rounded = leaf.ndim == 2 and path[0].key != "segmenter"
        tensor = np.ascontiguousarray(leaf, jnp.bfloat16 if is_rounded else np.float32)
        tensors[".".join(step.key for step in path)] = tensor
    return tensors


def model_id(weights: Tree) -> str:
    """A hash of the weights, so that two different models can never share an ID by oversight."""
    parts = (name.encode() + tensor.tobytes() for name, tensor in sorted(_tensors(weights).items()))
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def write(weights: Tree, path: Path) -> None:
    save_file(_tensors(weights), path, {"model_id": model_id(weights)})


def read(path: Path = SHIPPED) -> Tree:
    weights: Tree = {}
    for name, tensor in load_file(path).items():
        *parents, leaf = name.split(".")
        branch = weights
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[leaf] = jnp.asarray(tensor, jnp.float32)
    return weights
