"""Makes the listener's weights from a folder of recordings. Run it again to resume."""

import argparse
import json
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from training import ahead, checkpoints, library, live, weights_file, whole
from training.batches import BatchStream
from training.fitting import Plan, Stage, fit
from training.generated import Rng
from training.listener import segmenter, smoother
from training.listener.layers import Tree
from training.sampler import SceneSampler

SHARED_MICROPHONE_PROBABILITY = 0.55
USES_OF_A_PROGRAMME = 12


class Plans(NamedTuple):
    rough: Plan
    fine: Plan
    ahead: Plan
    whole: Plan


def plans(seed: int, scale: float) -> Plans:
    """`scale` multiplies the number of updates."""

    def updates(count: int) -> int:
        return max(1, round(count * scale))

    return Plans(
        rough=Plan(updates(5900), 4e-3, seed, share_of_schedule=0.7375),
        fine=Plan(updates(3500), 2.5e-3, seed + 1),
        ahead=Plan(updates(1100), 4e-3, seed + 2, window_steps=ahead.WINDOW_STEPS),
        whole=Plan(updates(3000), 6e-3, seed + 3, batch_size=12, window_steps=whole.WINDOW_STEPS),
    )


def train(sounds: library.Library, work: Path, plans: Plans) -> Tree:
    """Fits the live networks: on voices that are easy to tell apart, then on others, then the smoother."""

    def batches(shared_microphone_probability: float, rng: Rng, plan: Plan) -> Tree:
        sampler = SceneSampler(sounds, rng, shared_microphone_probability)
        return BatchStream(sampler, plan.batch_size, plan.window_steps).next

    weights = live.new_weights(np.random.default_rng(plans.rough.seed))
    stage = Stage("rough", live.start, live.figures, live.ROUGH_LOSS_WEIGHTS, partial(batches, 0))
    weights = fit(stage, plans.rough, weights, work / "rough.pickle")
    feed = partial(batches, SHARED_MICROPHONE_PROBABILITY)
    stage = Stage("fine", live.start, live.figures, live.FINE_LOSS_WEIGHTS, feed)
    weights = fit(stage, plans.fine, weights, work / "fine.pickle")

    stage = Stage("ahead", live.start, partial(ahead.figures, weights), ahead.LOSS_WEIGHTS, feed)
    first = smoother.new_weights(np.random.default_rng(plans.ahead.seed))
    return weights | {"smoother": fit(stage, plans.ahead, first, work / "ahead.pickle")}


def train_segmenter(sounds: library.Library, work: Path, plan: Plan, listener: Tree) -> Tree:
    rng = np.random.default_rng(plan.seed)
    first, sampler = segmenter.new_weights(rng), SceneSampler(sounds, rng, SHARED_MICROPHONE_PROBABILITY)
    count = max(plan.batch_size, plan.updates * plan.batch_size // USES_OF_A_PROGRAMME)
    # Analysing a programme costs more than training on it, so each one is kept and used many times.
    make = partial(whole.programmes, listener, sampler, count, plan.window_steps)
    programmes = checkpoints.cached(work / "programmes.pickle", make)

    def feed(rng: Rng, plan: Plan) -> Tree:
        return partial(whole.draw, programmes, rng, plan.batch_size)

    stage = Stage("whole", whole.start, whole.figures, whole.LOSS_WEIGHTS, feed)
    return fit(stage, plan, first, work / "whole.pickle")


def _claim(work: Path, recipe: dict[str, object]) -> None:
    """Refuses to resume a run that was started in another way."""
    work.mkdir(parents=True, exist_ok=True)
    path = work / "recipe.json"
    if path.exists() and json.loads(path.read_text()) != recipe:
        raise SystemExit(f"{work} holds a run with other options, {path.read_text()}: choose another --work")
    path.write_text(json.dumps(recipe))


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m training.train",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("recordings", type=Path, help="holds speech/, music/, events/ and conversation/")
    parser.add_argument("--out", type=Path, default=weights_file.SHIPPED, help="the file to write")
    parser.add_argument(
        "--only-segmenter", "--only-surveyor", action="store_true", help="keep the other networks as shipped"
    )
    parser.add_argument("--work", type=Path, default=Path("target/training"), help="holds the checkpoints")
    parser.add_argument("--seed", type=int, default=1, help="decides every random choice")
    parser.add_argument("--scale", type=float, default=1.0, help="train this many times as long")
    parser.add_argument("--set-aside", action="store_true", help="leave out one recording in six, to test on")
    args = parser.parse_args()
    if not 0 < args.scale < 1000 or args.seed < 0:
        parser.error("the scale must be above 0 and below 1000, and the seed at least 0")

    options = {name: vars(args)[name] for name in ("seed", "scale", "set_aside", "only_segmenter")}
    _claim(args.work, options | {"recordings": str(args.recordings.resolve())})
    sounds = checkpoints.cached(
        args.work / "library.pickle", lambda: library.build(args.recordings, args.seed)
    )
    if args.set_aside:
        sounds = library.without_set_aside(sounds)
    planned = plans(args.seed, args.scale)
    weights = weights_file.read() if args.only_segmenter else train(sounds, args.work, planned)
    weights["segmenter"] = train_segmenter(sounds, args.work, planned.whole, weights)
    weights_file.write(weights, args.out)
    print(f"Wrote {args.out}")


if __name__ == "__main__":
    main()
