"""The first stage of training, which fits the encoder alone to classify sounds and tell sources apart.

Its updates take about half as long as those of the stage after it.
"""

from training import losses
from training.listener import encoder
from training.listener.layers import Tensor, Tree


def start(estimate_db: Tensor) -> Tensor:
    return encoder.start(len(estimate_db))


def figures(weights: Tree, state: Tensor, batch: Tree) -> tuple[Tensor, losses.Figures]:
    state, embedding = encoder.listen(weights, state, batch["features"])
    return state, losses.of_embedding(embedding, batch)
