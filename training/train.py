"""Makes the listener's weights from a folder of recordings. Run it again to resume."""

import argparse
import json
from functools import partial
from pathlib import Path

import numpy as np

from training import ahead, library, live, weights_file
from training.fitting import Plan, Stage, fit
from training.listener import hindsight
from training.listener.layers import Tree

LIVE_RATE = 4e-3
AHEAD_RATE = 4e-3


def train(sounds: library.Library, work: Path, live_plan: Plan, ahead_plan: Plan) -> Tree:
    stage = Stage("live", live.start, live.figures, live.PRICES)
    first = live.new_weights(np.random.default_rng(live_plan.seed))
    live_weights = fit(stage, live_plan, sounds, first, work / "live.pickle")

    stage = Stage("ahead", live.start, partial(ahead.figures, live_weights), ahead.PRICES)
    first = hindsight.new_weights(np.random.default_rng(ahead_plan.seed))
    return live_weights | {"hindsight": fit(stage, ahead_plan, sounds, first, work / "ahead.pickle")}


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
    parser.add_argument("--work", type=Path, default=Path("target/training"), help="where it keeps its place")
    parser.add_argument("--seed", type=int, default=1, help="decides every random choice")
    parser.add_argument("--live-updates", type=int, default=8000, help="of the ear and the judge")
    parser.add_argument("--ahead-updates", type=int, default=2000, help="of hindsight")
    parser.add_argument("--set-aside", action="store_true", help="leave out one recording in six, to test on")
    args = parser.parse_args()
    if min(args.live_updates, args.ahead_updates) < 1 or args.seed < 0:
        parser.error("the updates must be at least 1, and the seed at least 0")

    options = {name: vars(args)[name] for name in ("seed", "live_updates", "ahead_updates", "set_aside")}
    _claim(args.work, options | {"recordings": str(args.recordings.resolve())})
    sounds = library.load(args.recordings, args.work / "library.pickle", args.seed)
    weights = train(
        library.without_set_aside(sounds) if args.set_aside else sounds,
        args.work,
        Plan(args.live_updates, LIVE_RATE, args.seed),
        Plan(args.ahead_updates, AHEAD_RATE, args.seed + 1, window_steps=ahead.WINDOW_STEPS),
    )
    weights_file.write(weights, args.out)
    print(f"Wrote {args.out}")


if __name__ == "__main__":
    main()
