"""Makes the listener's weights from a folder of recordings. Run it again to resume."""

import itertools
import json
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from training import (
    checkpoints,
    embedding,
    library,
    live,
    losses,
    options,
    scenes,
    steering,
    weights_file,
    whole,
)
from training.batches import BatchStream
from training.effects import Rng
from training.fitting import Plan, Stage, fit
from training.listener import segmenter, smoother
from training.listener.layers import Tree
from training.sampler import SceneSampler

USES_OF_A_PROGRAMME = 12


class Plans(NamedTuple):
    embedding: Plan
    live: Plan
    steering: Plan
    whole: Plan


def plans(seed: int, scale: float) -> Plans:
    """`scale` multiplies the number of updates."""

    def updates(count: int) -> int:
        return max(1, round(count * scale))

    return Plans(
        embedding=Plan(updates(6000), 4e-3, seed + 3),
        live=Plan(updates(15_000), 3e-3, seed),
        steering=Plan(updates(2000), 4e-3, seed + 1),
        whole=Plan(updates(2000), 4e-3, seed + 2, batch_size=8, window_steps=whole.WINDOW_STEPS),
    )


def new_weights(seed: int) -> Tree:
    rng = np.random.default_rng(seed)
    return live.new_weights(rng) | steering.new_weights(rng) | {"segmenter": segmenter.new_weights(rng)}


def _windows(sounds: library.Library, probabilities: scenes.Probabilities, rng: Rng, plan: Plan) -> Tree:
    return BatchStream(SceneSampler(sounds, rng), probabilities, plan.batch_size, plan.window_steps).next


def train_encoder(sounds: library.Library, work: Path, plan: Plan, weights: Tree) -> Tree:
    """Each of these functions takes all the weights, and gives those that it has fitted."""
    feed = partial(_windows, sounds, scenes.TIMBRE_PROBABILITIES)
    stage = Stage("embedding", embedding.start, embedding.figures, losses.EMBEDDING_WEIGHTS, feed)
    return {"encoder": fit(stage, plan, weights["encoder"], work / "embedding.pickle")}


def train_live(sounds: library.Library, work: Path, plan: Plan, weights: Tree) -> Tree:
    feed = partial(_windows, sounds, scenes.PROBABILITIES)
    stage = Stage("live", live.start, live.figures, live.LOSS_WEIGHTS, feed)
    return fit(stage, plan, {name: weights[name] for name in ("encoder", "tracker")}, work / "live.pickle")


def train_steering(sounds: library.Library, work: Path, plan: Plan, weights: Tree) -> Tree:
    def feed(rng: Rng, plan: Plan) -> Tree:
        return steering.feed(
            BatchStream(
                SceneSampler(sounds, rng),
                scenes.PROBABILITIES,
                plan.batch_size,
                plan.window_steps,
                smoother.DEPTH,
            )
        )

    stage = Stage("steering", steering.start, partial(steering.figures, weights), steering.LOSS_WEIGHTS, feed)
    return fit(
        stage, plan, {name: weights[name] for name in ("smoother", "controller")}, work / "steering.pickle"
    )


def train_segmenter(sounds: library.Library, work: Path, plan: Plan, weights: Tree) -> Tree:
    sampler = SceneSampler(sounds, np.random.default_rng(plan.seed))

    def pool(length: int) -> tuple[list[Tree], int]:
        """Analysing a programme costs more than training on it, so each one is kept and used many times."""
        batch_size = plan.batch_size * plan.window_steps // length
        count = max(batch_size, plan.updates * batch_size // USES_OF_A_PROGRAMME)
        make = partial(whole.programmes, weights, sampler, count, length)
        return checkpoints.cached(work / f"programmes-{length}.pickle", make), batch_size

    pools = [
        pool(length) for length in sorted({plan.window_steps, min(plan.window_steps, scenes.SHORT_STEPS)})
    ]
    turns = itertools.cycle(pools)

    def feed(rng: Rng, plan: Plan) -> Tree:
        """The shards of an update take the short and the long programmes in turn."""
        programmes, batch_size = next(turns)
        return partial(whole.draw, programmes, rng, batch_size)

    stage = Stage("whole", whole.start, whole.figures, whole.LOSS_WEIGHTS, feed)
    return {"segmenter": fit(stage, plan, weights["segmenter"], work / "whole.pickle")}


def _claim(work: Path, recipe: dict[str, object]) -> None:
    """Refuses to resume a run that was started in another way."""
    work.mkdir(parents=True, exist_ok=True)
    path = work / "recipe.json"
    if path.exists() and json.loads(path.read_text()) != recipe:
        raise SystemExit(f"{work} holds a run with other options, {path.read_text()}: choose another --work")
    path.write_text(json.dumps(recipe))


def main() -> None:
    folders = "speech/, music/, events/ and conversation/"
    parser = options.parser_for("training.train", __doc__, folders, weights_file.SHIPPED)
    parser.add_argument(
        "--only-segmenter", "--only-surveyor", action="store_true", help="keep the other networks as shipped"
    )
    parser.add_argument(
        "--go-on", action="store_true", help="start from the shipped weights, not random ones"
    )
    args = options.parse(parser)

    chosen = {name: vars(args)[name] for name in ("seed", "scale", "set_aside", "only_segmenter", "go_on")}
    _claim(args.work, chosen | {"recordings": str(args.recordings.resolve())})
    sounds = checkpoints.cached(
        args.work / "library.pickle", lambda: library.build(args.recordings, args.seed)
    )
    if args.set_aside:
        sounds = library.without_set_aside(sounds)
    planned = plans(args.seed, args.scale)
    weights = weights_file.read() if args.go_on else new_weights(args.seed)
    if args.only_segmenter:
        weights = weights_file.read() | {"segmenter": weights["segmenter"]}
    else:
        if not args.go_on:
            weights |= train_encoder(sounds, args.work, planned.embedding, weights)
        weights |= train_live(sounds, args.work, planned.live, weights)
        weights |= train_steering(sounds, args.work, planned.steering, weights)
    weights |= train_segmenter(sounds, args.work, planned.whole, weights)
    weights_file.write(weights, args.out)
    print(f"Wrote {args.out}")


if __name__ == "__main__":
    main()
