"""How far a leveller's gain is from the ideal, which brings each source as a whole to the target."""

from dataclasses import dataclass, field, fields

import numpy as np

from training.audio import Array, to_db, trailing_mean, weighted_power
from training.score.programme import BLOCK_FRAMES, Scene, blocks

TARGET_DB = -16.0
# A block this far under its source's level is a gap, in which nobody hears the gain.
GAP_DB = -15.0
SUDDEN_DB = 6.0
SETTLING = blocks(3)
MOMENTARY = blocks(0.4)
WOBBLE_LAG = blocks(1)
LONG_PAUSE = blocks(4)
SHORT_TERM = blocks(3)
RANGE_GATE_LU = -20.0


@dataclass
class Misses:
    """Every measurement, in dB. Those of several scenes are pooled before they are summed up."""

    errors: list[float] = field(default_factory=list)
    wobbles: list[float] = field(default_factory=list)
    blasts: list[float] = field(default_factory=list)
    lates: list[float] = field(default_factory=list)
    lifts: list[float] = field(default_factory=list)
    squashes: list[float] = field(default_factory=list)

    def add(self, other: "Misses") -> None:
        for each in fields(self):
            getattr(self, each.name).extend(getattr(other, each.name))

    def figures(self) -> dict[str, float | None]:
        """None where the scenes have nothing to measure."""

        def mean(values: list[float]) -> float | None:
            return float(np.mean(values)) if values else None

        def rms(values: list[float]) -> float | None:
            return float(np.sqrt(np.mean(np.square(values)))) if values else None

        return {
            "error": rms(self.errors),
            "wobble": rms(self.wobbles),
            "blast": mean(self.blasts),
            "late": mean(self.lates),
            "lift": mean(self.lifts),
            "squash": mean(self.squashes),
        }


def _wobbles(scene: Scene, miss_db: Array, sounding: Array) -> list[float]:
    wobbles: list[float] = []
    for start, end in zip(scene.starts, [*scene.starts[1:], len(miss_db)], strict=True):
        earlier = np.arange(start + SETTLING, end - WOBBLE_LAG)
        earlier = earlier[sounding[earlier] & sounding[earlier + WOBBLE_LAG]]
        wobbles += list(miss_db[earlier + WOBBLE_LAG] - miss_db[earlier])
    return wobbles


def _lifts(scene: Scene, out_power: Array, ideal_power: Array) -> list[float]:
    """For each long pause, the gain in it after its first second, against that of the sound before."""

    def miss_db(part: slice) -> float:
        return float(to_db(out_power[part].sum()) - to_db(ideal_power[part].sum()))

    edges = np.flatnonzero(np.diff(scene.playing, prepend=True, append=True)).reshape(-1, 2)
    return [
        # The last half second is left out: with look-ahead, the gain is already the next source's.
        abs(miss_db(slice(start + blocks(1), end - blocks(0.5))) - miss_db(slice(start - SETTLING, start)))
        for start, end in edges
        if end - start >= LONG_PAUSE and start >= SETTLING
    ]


def _squash(in_power: Array, out_power: Array) -> float:
    """How far a piece's loudness range (EBU Tech 3342) changes, over the moments that count in the input."""
    before, after = (trailing_mean(power, SHORT_TERM)[SHORT_TERM - 1 :] for power in (in_power, out_power))
    counted = before > before.mean() * 10 ** (RANGE_GATE_LU / 10)
    before_lu, after_lu = (
        np.ptp(np.percentile(to_db(power[counted]), [10, 95])) for power in (before, after)
    )
    return float(abs(before_lu - after_lu))


def measure(scene: Scene, output: Array) -> Misses:
    in_power, out_power = (weighted_power(audio, BLOCK_FRAMES) for audio in (scene.audio, output))
    ideal_power = in_power * 10 ** ((TARGET_DB - scene.level_db) / 10)
    miss_db = to_db(out_power) - to_db(ideal_power)
    sounding = scene.playing & (to_db(in_power) > scene.level_db + GAP_DB)
    misses = Misses(
        errors=list(miss_db[sounding]),
        wobbles=_wobbles(scene, miss_db, sounding),
        lifts=_lifts(scene, out_power, ideal_power),
        squashes=[
            _squash(in_power[piece], out_power[piece])
            for piece in scene.whole_pieces
            if piece.stop - piece.start > SHORT_TERM
        ],
    )

    out_db, ideal_db = (to_db(trailing_mean(power, MOMENTARY)) for power in (out_power, ideal_power))
    for start in scene.starts[1:]:
        rise_db = scene.level_db[start] - scene.level_db[start - 1]
        after_pause = not scene.playing[max(0, start - LONG_PAUSE) : start].any()
        if rise_db > SUDDEN_DB or after_pause:
            loudest_db = ideal_db[start : start + 2 * SETTLING].max()
            misses.blasts.append(max(0.0, out_db[start : start + SETTLING].max() - loudest_db))
        elif rise_db < -SUDDEN_DB:
            first_sound = start + int(np.argmax(sounding[start:]))
            second = slice(first_sound, first_sound + blocks(1))
            late_db = to_db(ideal_power[second].sum()) - to_db(out_power[second].sum())
            misses.lates.append(max(0.0, float(late_db)))
    return misses
