"""The options that every training command has."""

import argparse
from pathlib import Path


def parser_for(module: str, description: str | None, folders: str, shipped: Path) -> argparse.ArgumentParser:
    """`folders` names those that the recordings must have, and `shipped` is the default output."""
    parser = argparse.ArgumentParser(
        f"python -m {module}", description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("recordings", type=Path, help=f"holds {folders}")
    parser.add_argument("--out", type=Path, default=shipped, help="the file to write")
    parser.add_argument("--work", type=Path, default=Path("target/training"), help="holds the checkpoints")
    parser.add_argument("--seed", type=int, default=1, help="decides every random choice")
    parser.add_argument("--scale", type=float, default=1.0, help="train this many times as long")
    parser.add_argument("--set-aside", action="store_true", help="leave out one recording in six, to test on")
    return parser


def parse(parser: argparse.ArgumentParser) -> argparse.Namespace:
    args = parser.parse_args()
    if not 0 < args.scale < 1000 or args.seed < 0:
        parser.error("the scale must be above 0 and below 1000, and the seed at least 0")
    return args
