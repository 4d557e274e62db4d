"""The loss functions. An array's first axis is time, in steps, and its second is the batch."""

import jax
import jax.numpy as jnp
import numpy as np

from training.audio import MOMENTARY_STEPS, steps
from training.batches import SETTLING_STEPS
from training.listener import encoder, tracker
from training.listener.layers import NEPERS_PER_DB, Tensor, Tree
from training.timeline import Role

Figures = dict[str, Tensor]

# The weight of each loss of a live gain. Error and wobble are mean squares.
RIDING_WEIGHTS = {
    "error": 0.6,
    "wobble": 0.55,
    "unrest": 0.12,
    "blast": 0.2,
    "bad blast": 0.08,
    "late": 0.12,
    "leap": 0.02,
    "lift": 0.3,
    "stray": 0.3,
    "grit": 0.15,
    "overshoot": 0.3,
    "signal overshoot": 0.05,
}
EMBEDDING_WEIGHTS = {"sound": 4.0, "among scenes": 1.0, "within scenes": 4.0}

WOBBLE_LAGS = [steps(seconds) for seconds in (0.3, 0.8, 1.8)]
# Sudden changes in one direction come at most this often.
STEPS_PER_CHANGE = steps(4)
LOUDEST_STRAY_DB = 7.0
USUAL_FOLLOW = 1 / steps(2)
# The highest gain is taken of each stretch of this length. A window is a whole number of those.
STRAY_STEPS = steps(3)
# If a gain's second difference is one neper per chunk, a straight ramp over 21 ms misses this share of the
# output. That turns the second difference into an estimate of grit.
GRIT_PER_BEND = 0.43


def _mean(values: Tensor, weights: Tensor) -> Tensor:
    return jnp.sum(values * weights) / (jnp.sum(weights) + 1)


def _softened_square(value: Tensor, knee: float) -> Tensor:
    """The pseudo-Huber loss: a square that turns linear beyond `knee`, so outliers count for less."""
    return 2 * knee**2 * (jnp.sqrt(1 + (value / knee) ** 2) - 1)


def _to_db(power: Tensor) -> Tensor:
    return jnp.log(power + 1e-12) / NEPERS_PER_DB


def _after(marks: Tensor, values: Tensor, length: int) -> tuple[Tensor, Tensor]:
    """Gives the `length` values after each mark (batch, mark, step), and which marks are not padding."""
    real, starts = jax.lax.top_k(marks[: len(marks) - steps(1)].T, max(5, len(marks) // STEPS_PER_CHANGE))
    places = jnp.minimum(starts[..., None] + np.arange(length), len(marks) - 1)
    return values[places, np.arange(marks.shape[1])[:, None, None]], real


def _wobble(miss_db: Tensor, batch: Tree) -> Tensor:
    settled, turn = batch["settled"], batch["turn"]
    squares = [
        _mean(
            _softened_square(miss_db[lag:] - miss_db[:-lag], 6),
            settled[lag:] * (settled[:-lag] > 0) * (turn[lag:] == turn[:-lag]),
        )
        for lag in WOBBLE_LAGS
    ]
    return jnp.mean(jnp.stack(squares))


def _momentary(power: Tensor) -> Tensor:
    padded = jnp.pad(power, ((MOMENTARY_STEPS - 1, 0), (0, 0)))
    return jnp.mean(jnp.stack([padded[age:][: len(power)] for age in range(MOMENTARY_STEPS)]), 0)


def _blast(out_power: Tensor, batch: Tree) -> tuple[Tensor, Tensor]:
    output, real = _after(batch["louder"], _momentary(out_power), SETTLING_STEPS)
    allowed_db = _after(batch["louder"], batch["loudest_db"], 1)[0][..., 0]
    blast_db = jax.nn.relu(_to_db(output.max(-1)) - allowed_db)
    return _mean(blast_db, real), _mean(jax.nn.relu(blast_db - 2) ** 2, real)


def _late(out_power: Tensor, ideal_power: Tensor, batch: Tree) -> Tensor:
    output, real = _after(batch["quieter"], out_power, steps(1))
    ideal = _after(batch["quieter"], ideal_power, steps(1))[0]
    return _mean(jax.nn.relu(_to_db(ideal.sum(-1)) - _to_db(output.sum(-1))), real)


def _leap(miss_db: Tensor, batch: Tree) -> Tensor:
    """How far the gain shoots past its goal when it rises for a quieter source."""
    misses_db, real = _after(batch["fallen"], miss_db, steps(2))
    return _mean(_softened_square(jax.nn.relu(misses_db.max(-1) - 1), 6), real)


def _first_syllable(miss_db: Tensor, batch: Tree) -> Tensor:
    """How far the start of a quieter source is held down. A whole second's mean would hide that."""
    low_db, real = _after(batch["quieter"], jax.nn.relu(-miss_db) * batch["scored"], steps(0.2))
    return _mean(_softened_square(low_db, 3).mean(-1), real)


def _unrest(miss_db: Tensor, batch: Tree) -> Tensor:
    """How far the gain moves in a second while it has no need to. Unlike a square, this minds small moves."""
    lag, level_db = steps(1), batch["level_db"]
    gain_db = miss_db - level_db
    is_level = jnp.abs(level_db[lag:] - level_db[:-lag]) < 1
    weights = is_level * batch["counted"][lag:] * batch["scored"][:-lag] * (1 - batch["changed"][:-lag])
    return _mean(jnp.sqrt((gain_db[lag:] - gain_db[:-lag]) ** 2 + 0.01), weights) * 4


def _in_pauses(usual_db: Tensor, miss_db: Tensor, batch: Tree) -> tuple[Tensor, Figures]:
    """How far the gain is, in a pause, from where it usually was before: on average, and at its highest."""

    def step(usual_db: Tensor, now: tuple[Tensor, Tensor]) -> tuple[Tensor, Tensor]:
        usual_db += USUAL_FOLLOW * now[1] * (now[0] - usual_db)
        return usual_db, usual_db

    def highest(values: Tensor) -> Tensor:
        return values.reshape(-1, STRAY_STEPS, values.shape[1]).max(1)

    usual_db, usuals_db = jax.lax.scan(step, usual_db, (miss_db, batch["scored"]))
    risen_db, pause = miss_db - usuals_db, batch["pause"]
    return usual_db, {
        "lift": _mean(_softened_square(risen_db, 3), pause * (batch["roles"] == Role.BACKGROUND)),
        "stray": _mean(_softened_square(highest(jax.nn.relu(risen_db) * pause), 3), highest(pause)),
    }


def _overshoot(out_power: Tensor, ideal_power: Tensor, batch: Tree) -> Tensor:
    """No sound, be it a bang or background, may come out far over the target."""
    allowed_db = jnp.maximum(LOUDEST_STRAY_DB, batch["scored"] * _to_db(ideal_power))
    return jnp.mean(jax.nn.relu(_to_db(out_power) - allowed_db) ** 2)


def _grit(followed_db: Tensor, out_chunks: Tensor) -> Tensor:
    followed_db, power = (jnp.moveaxis(x, 0, 1).reshape(x.shape[1], -1) for x in (followed_db, out_chunks))
    bend = jnp.diff(followed_db, 2) * NEPERS_PER_DB / 2
    return GRIT_PER_BEND * _mean(bend**2, jnp.minimum(jax.lax.stop_gradient(power[:, 1:-1]), 100))


def of_riding(usual_db: Tensor, followed_db: Tensor, batch: Tree) -> tuple[Tensor, Figures]:
    """The losses of a live gain. It is minus `followed_db` at each chunk's end, as the target is 0 dB."""
    before_db = jnp.concatenate([followed_db[:1, :, 0], followed_db[:-1, :, -1]])
    starts_db = jnp.concatenate([before_db[..., None], followed_db[..., :-1]], -1)
    chunks = batch["chunks"] + 1e-12
    out_chunks = chunks * jnp.exp(-NEPERS_PER_DB * (starts_db + followed_db) / 2)
    out_power = out_chunks.mean(-1)
    ideal_power = chunks.mean(-1) * jnp.exp(-NEPERS_PER_DB * batch["level_db"])
    miss_db = jnp.log(out_power / ideal_power) / NEPERS_PER_DB

    usual_db, pauses = _in_pauses(usual_db, miss_db, batch)
    blast, bad_blast = _blast(out_power, batch)
    return usual_db, pauses | {
        "error": _mean(_softened_square(miss_db, 10), batch["counted"]),
        "unrest": _unrest(miss_db, batch),
        "wobble": _wobble(miss_db, batch),
        "blast": blast,
        "bad blast": bad_blast,
        "late": _late(out_power, ideal_power, batch),
        "leap": _leap(miss_db, batch),
        "signal overshoot": _mean(_softened_square(jax.nn.relu(miss_db), 2), batch["test_signal"] < 0),
        "grit": 1e4 * _grit(followed_db, out_chunks),
        "overshoot": _overshoot(out_power, ideal_power, batch),
    }


def _integrated_db(power: Tensor) -> Tensor:
    """The integrated loudness of each sequence, with the two gates of BS.1770."""
    momentary = _momentary(power)

    def mean_above(gate: Tensor | float) -> Tensor:
        return jnp.sum(momentary * (momentary > gate), 0) / (jnp.sum(momentary > gate, 0) + 1e-3)

    return _to_db(mean_above(mean_above(1e-5) / 10))


def of_whole(followed_db: Tensor, batch: Tree) -> Figures:
    """The losses of a planned gain. It is minus `followed_db`, before the trim to the target."""
    power, miss_db = batch["power"] + 1e-12, batch["level_db"] - followed_db
    out_power = power * jnp.exp(-NEPERS_PER_DB * followed_db)
    ideal_power = power * jnp.exp(-NEPERS_PER_DB * batch["level_db"])
    trim_db = jnp.clip(-_integrated_db(out_power), -6, 6)
    trimmed_power = out_power * jnp.exp(NEPERS_PER_DB * trim_db)
    blast, bad_blast = _blast(trimmed_power, batch)
    return _in_pauses(jnp.zeros(len(trim_db)), miss_db, batch)[1] | {
        "error": _mean(_softened_square(miss_db, 6), batch["counted"]),
        "trimmed error": _mean(_softened_square(miss_db + trim_db, 6), batch["counted"]),
        "unrest": _unrest(miss_db, batch),
        "wobble": _wobble(miss_db, batch),
        "blast": blast,
        "bad blast": bad_blast,
        "late": _late(trimmed_power, ideal_power, batch),
        "first syllable": _first_syllable(miss_db, batch),
        "overshoot": _overshoot(out_power, ideal_power, batch),
    }


def of_roles(logits: Tensor, batch: Tree) -> Tensor:
    truth = jax.nn.one_hot(batch["roles"].astype(int), Role.UNKNOWN)
    return _mean(-jnp.sum(truth * jax.nn.log_softmax(logits), -1), truth.sum(-1))


def of_flag(logit: Tensor, truth: Tensor) -> Tensor:
    """The cross-entropy of a yes or a no. A truth of -1 is left out."""
    return _mean(jax.nn.softplus(logit) - truth * logit, truth >= 0)


def of_tracker(prediction: tracker.Prediction, batch: Tree) -> Figures:
    return {
        "role": of_roles(prediction.role_logits, batch),
        "change": of_flag(prediction.change_logit, batch["changed"]),
        "belief": _mean(
            _softened_square(prediction.posterior_mean_db - batch["level_db"], 4), batch["scored"]
        ),
    }


def _among_scenes(embedding: Tensor, batch: Tree) -> Tensor:
    """The cross-entropy of picking a moment's own source out of the whole batch, by timbre."""
    some = slice(steps(0.5), None, steps(1))
    timbres = encoder.timbre(embedding[some]).reshape(-1, encoder.TIMBRE.stop)
    sources, usable = batch["sources"][some].ravel(), batch["scored"][some].ravel()
    others = jnp.outer(usable, usable) * (1 - jnp.eye(len(usable)))
    same = others * (sources[:, None] == sources)
    probabilities = jax.nn.log_softmax(10 * timbres @ timbres.T - 30 * (1 - others))
    cross_entropy = -jnp.sum(same * probabilities, 1) / (same.sum(1) + 1e-3) - jnp.log(same.sum(1) + 1e-3)
    return _mean(cross_entropy, same.sum(1) > 0)


def _within_scenes(embedding: Tensor, batch: Tree) -> Tensor:
    """The cross-entropy of telling by timbre whether two moments of one scene have the same source.

    This is the hard case, since the room and often the microphone are shared. A pair with another source
    between them counts most, because a timbre that merely lingers cannot match those.
    """
    some = slice(3, None, steps(0.25))
    timbres, sources, usable = (
        encoder.timbre(embedding[some]),
        batch["sources"][some].T,
        batch["scored"][some].T,
    )
    # From here on, the axes are the batch and the two moments.
    logits = 10 * jnp.einsum("ibv,jbv->bij", timbres, timbres) - 6
    places = np.arange(len(timbres))
    pairs = usable[:, :, None] * usable[:, None] * (np.abs(places[:, None] - places) > 8)
    is_same = sources[:, :, None] == sources[:, None]
    others_so_far = jnp.cumsum(~is_same * usable[:, None], 2)
    is_interrupted = others_so_far != jnp.diagonal(others_so_far, 0, 1, 2)[:, :, None]
    missed = _mean(jax.nn.softplus(-logits), pairs * is_same * (0.05 + is_interrupted))
    return missed + _mean(jax.nn.softplus(logits), pairs * ~is_same)


def of_embedding(embedding: Tensor, batch: Tree) -> Figures:
    """The encoder should classify the sound, and give a source the same timbre whenever it plays."""
    sound = -jnp.sum(batch["sounds"] * jax.nn.log_softmax(encoder.sound_logits(embedding)), -1)
    return {
        "sound": sound.mean(),
        "among scenes": _among_scenes(embedding, batch),
        "within scenes": _within_scenes(embedding, batch),
    }
