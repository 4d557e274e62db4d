"""Keeps work on disk, so that a run which is interrupted can resume."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any


def save(value: object, path: Path) -> None:
    """The file appears whole or not at all."""
    partial = path.with_suffix(".partial")
    partial.write_bytes(pickle.dumps(value))
    partial.replace(path)


def cached(path: Path, make: Callable[[], object]) -> Any:
    """The value that was saved at `path`. If there is none yet, it is made and saved first."""
    if not path.exists():
        save(make(), path)
    return pickle.loads(path.read_bytes())
