"""Scores a leveller on scenes that are cut from your recordings. Lower is better; all is in dB."""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from training.audio import RATE_HZ, Array, decode, recordings_in
from training.score import figures, scenes
from training.score.figures import Misses
from training.score.programme import Scene

# The row of real conversations.
REAL = "conversation"


def level(command: str, audio: Array) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "in.wav"), Path(folder, "out.wav")
        wavfile.write(source, RATE_HZ, audio)
        words = [
            word.replace("{in}", str(source)).replace("{out}", str(result)) for word in shlex.split(command)
        ]
        try:
            done = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
        except OSError as error:
            raise SystemExit(f"{words[0]} cannot be run: {error.strerror}; see --run") from None
        if done.returncode != 0:
            raise SystemExit(f"`{command}` failed: {done.stderr.strip()}")
        output = decode(result)
    if len(output) != len(audio):
        lengths = f"{len(output)} frames for {len(audio)}"
        raise SystemExit(f"`{command}` gave {lengths}; it must remove its latency")
    return output


def every_scene(folder: Path, takes: int, seed: int) -> Iterator[tuple[list[str], Scene]]:
    """Each with the names of the rows that it counts in."""
    kinds = [(row, kind) for row, kinds in scenes.POOLS.items() for kind in kinds]
    for number, (row, kind) in enumerate(kinds):
        pool = scenes.RecordingPool(folder, np.random.default_rng([seed, number]))
        try:
            for _ in range(takes):
                yield [row, kind.__name__], kind(pool)
        except scenes.MissingRecordings as missing:
            print(f"No {kind.__name__}: there are no recordings in {folder / str(missing)}", file=sys.stderr)
    for path in recordings_in(folder / REAL):
        if not path.with_suffix(".rttm").exists():
            raise SystemExit(f"{path} needs its speakers' turns, in {path.with_suffix('.rttm').name}")
        scene = scenes.conversation(path)
        if scene.starts:
            yield [REAL], scene
        else:
            print(f"{path} is left out: nobody in it speaks alone for long enough", file=sys.stderr)


def score(folder: Path, command: str, takes: int, seed: int) -> dict[str, dict[str, float | None]]:
    rows: dict[str, Misses] = {}
    for names, scene in every_scene(folder, takes, seed):
        misses = figures.measure(scene, level(command, scene.audio))
        if names == [REAL]:
            # Where nobody speaks alone, several may: that is no pause.
            misses = Misses(errors=misses.errors, wobbles=misses.wobbles)
        for row in names:
            rows.setdefault(row, Misses()).add(misses)
    if not rows:
        raise SystemExit(f"there is nothing to score in {folder}")
    return {name: misses.figures() for name, misses in rows.items()}


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m training.score",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument(
        "recordings", type=Path, help="holds speech/, and any of music/, events/, room/ and conversation/"
    )
    parser.add_argument(
        "--run", default="evenkeel render {in} {out}", help="levels one WAV file into another, at -16 LUFS"
    )
    parser.add_argument("--takes", type=int, default=3, help="scenes of each kind")
    parser.add_argument("--seed", type=int, default=1, help="decides how they are cut")
    parser.add_argument("--json", action="store_true", help="print one object in place of the table")
    args = parser.parse_args()
    if args.takes < 1 or args.seed < 0:
        parser.error("the takes must be at least 1, and the seed at least 0")
    if "{in}" not in args.run or "{out}" not in args.run:
        parser.error("--run needs both {in} and {out}")

    rows = score(args.recordings, args.run, args.takes, args.seed)
    if args.json:
        print(json.dumps(rows))
        return
    print(" " * 12 + "".join(f"{name:>8}" for name in Misses().figures()))
    for name, row in rows.items():
        cells = ["-" if value is None else f"{value:.2f}" for value in row.values()]
        print(f"{name:12}" + "".join(f"{cell:>8}" for cell in cells))


if __name__ == "__main__":
    main()
