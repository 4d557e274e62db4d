"""The training loop that all stages share. It saves checkpoints, and resumes from them."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from training import checkpoints, optimiser
from training.audio import Array
from training.effects import Rng
from training.listener.layers import Tensor, Tree
from training.losses import Figures

# The scenes are drawn afresh for each round, so a run that is resumed gives the same weights.
ROUND_UPDATES = 100
WARM_UP_UPDATES = 60
# The learning rate falls to almost nothing over this last share of the schedule.
DECAY_SHARE = 0.5


@dataclass
class Stage:
    """One stage of training. `figures` takes the weights, a recurrent state and a batch, and gives losses."""

    name: str
    start: Callable[[Tensor], Tree]
    figures: Callable[[Tree, Tree, Tree], tuple[Tree, Figures]]
    loss_weights: dict[str, float]
    # Given a round's random generator, it returns the function that makes that round's batches.
    feed: Callable[[Rng, "Plan"], Callable[[], tuple[Tree, Array]]]


@dataclass
class Plan:
    updates: int
    rate: float
    seed: int
    batch_size: int = 24
    window_steps: int = 420
    # So many batches make one update, each on a thread of its own. One alone cannot keep two cores busy.
    shards: int = 2

    def rate_at(self, update: int) -> float:
        decay = (1 - update / self.updates) / DECAY_SHARE
        return self.rate * min(1, (update + 1) / WARM_UP_UPDATES) * min(1, decay + 0.01)


@dataclass
class Progress:
    weights: Tree
    slots: Tree
    done: int = 0
    # The running mean of the gradient's norm, which sets the threshold for gradient clipping.
    usual_norm: float = 10.0


def _gradient_function(stage: Stage) -> Callable[..., Tree]:
    def cost(weights: Tree, state: Tree, batch: Tree) -> tuple[Tensor, Tree]:
        state, figures = stage.figures(weights, state, batch)
        total = jnp.sum(jnp.stack([weight * figures[name] for name, weight in stage.loss_weights.items()]))
        return total, (state, {"cost": total} | figures)

    def gradient(weights: Tree, state: Tree, batch: Tree, fresh: Tensor, largest_norm: Tensor) -> Tree:
        state = jax.tree.map(
            lambda new, old: jnp.where(fresh.reshape(-1, *[1] * (old.ndim - 1)), new, old),
            stage.start(batch["start_db"][0]),
            state,
        )
        gradients, (state, figures) = jax.grad(cost, has_aux=True)(weights, state, batch)
        norm = jnp.sqrt(sum(jnp.sum(leaf**2) for leaf in jax.tree.leaves(gradients)))
        gradients = jax.tree.map(lambda leaf: leaf * jnp.minimum(1, largest_norm / norm), gradients)
        return gradients, state, figures | {"norm": norm}

    return jax.jit(gradient)


def _round(stage: Stage, plan: Plan, progress: Progress, gradient: Tree) -> Figures:
    shards = range(plan.shards)
    feeds = [stage.feed(np.random.default_rng([plan.seed, progress.done, shard]), plan) for shard in shards]
    states = [stage.start(jnp.zeros(plan.batch_size)) for _ in shards]

    def run(shard: int) -> Tree:
        largest_norm = 1.5 * progress.usual_norm
        gradients, states[shard], figures = gradient(
            progress.weights, states[shard], *feeds[shard](), largest_norm
        )
        return jax.device_get((gradients, figures))

    history = []
    for update in range(progress.done, min(progress.done + ROUND_UPDATES, plan.updates)):
        with ThreadPoolExecutor(plan.shards) as threads:
            gradients, figures = jax.tree.map(lambda *each: sum(each) / len(each), *threads.map(run, shards))
        progress.done = update + 1
        norm = float(figures["norm"])
        if not np.isfinite(norm):
            continue
        progress.usual_norm += 0.05 * (min(norm, 2 * progress.usual_norm) - progress.usual_norm)
        progress.weights, progress.slots = optimiser.update(
            progress.weights, gradients, progress.slots, plan.rate_at(update), update + 1.0
        )
        if update % optimiser.AXES_EVERY == 0:
            progress.slots = optimiser.with_new_axes(progress.slots)
        history.append(figures)
    if not history:
        raise SystemExit(f"{stage.name}: no gradient was finite; try a lower rate")
    return {name: np.mean([figures[name] for figures in history]) for name in history[0]}


def fit(stage: Stage, plan: Plan, weights: Tree, checkpoint: Path) -> Tree:
    """Starts from `weights`, unless there is a checkpoint to go on from."""
    progress = checkpoints.cached(checkpoint, lambda: Progress(weights, optimiser.start(weights)))
    gradient = _gradient_function(stage)
    while progress.done < plan.updates:
        started_s = time.monotonic()
        figures = _round(stage, plan, progress, gradient)
        checkpoints.save(progress, checkpoint)
        told = ", ".join(f"{name} {value:.2f}" for name, value in figures.items())
        took_s = time.monotonic() - started_s
        print(f"{stage.name} {progress.done}/{plan.updates} in {took_s:.0f} s: {told}", flush=True)
    return progress.weights
