"""EFICA (Koldovský, Tichavský and Oja 2006), which separates sources by how far from Gaussian they are."""

import numpy as np
from scipy import special

from facecar.analysis.recording import Floats
from facecar.analysis.separation.estimate import Separation, orthonormal, unit_rows

_TOLERANCE = 1e-5
_TUNING_STEPS = 8
_STAYS_ITSELF = 0.95
_SPARSE_DECAY = 3.348
_GAUSSIAN_MOMENT = 3.0
_SHAPES = (15.0, 2.5)
"""From nearly uniform to nearly Gaussian, where the score would be a line and tell nothing."""
_GAUSSIAN_LOG_COSH = 0.374567
_SADDLE_SAMPLES = 5000


def efica(white: Floats, start: Floats, max_iterations: int) -> Separation:
    rows, converged = _symmetric_fastica(white, start, max_iterations)
    if (turned := _past_saddles(white, rows)) is not None:
        rows, converged = _symmetric_fastica(white, turned, max_iterations)
    powers = _score_powers(rows @ white)
    rows = _tuned(white, rows, powers)

    sources = rows @ white
    scores, slopes = _scores(sources, powers)
    fit = (sources * scores).mean(axis=1)
    # The paper's tau is the pull towards a source, and its gamma the noise in that pull.
    pull, noise = np.abs(fit - slopes) + 1e-12, (scores**2).mean(axis=1) - fit**2 + 1e-12
    steps = np.sign(fit - slopes)[:, None] * (scores @ white.T / white.shape[1] - slopes[:, None] * rows)
    weights = np.outer(noise / pull, pull / (noise + pull**2))
    np.fill_diagonal(weights, 1)
    refined = np.array([orthonormal(own[:, None] * steps)[row] for row, own in enumerate(weights)])
    interference = np.outer(noise, noise + pull**2) / (np.outer(noise, pull**2) + np.outer(pull**2, noise + pull**2))
    np.fill_diagonal(interference, 0)
    return Separation(refined, interference / white.shape[1], converged)


def _symmetric_fastica(white: Floats, start: Floats, max_iterations: int) -> tuple[Floats, bool]:
    rows, single = orthonormal(start), white.astype(np.float32)
    for _ in range(max_iterations):
        scores = np.tanh(rows.astype(np.float32) @ single)
        slopes = 1 - np.einsum("ij,ij->i", scores, scores) / white.shape[1]
        earlier, rows = rows, orthonormal(scores @ single.T / white.shape[1] - slopes[:, None] * rows)
        if np.abs((earlier * rows).sum(axis=1)).min() > 1 - _TOLERANCE:
            return rows, True
    return rows, False


def _past_saddles(white: Floats, rows: Floats) -> Floats | None:
    """FastICA can come to rest halfway between two sources, where turning the pair by 45° gains. None if none does."""

    def contrast(signals: Floats) -> Floats:
        size = np.abs(signals)
        return np.asarray(((size + np.log1p(np.exp(-2 * size))).mean(axis=-1) - np.log(2) - _GAUSSIAN_LOG_COSH) ** 2)

    sources = rows @ white[:, :: max(1, white.shape[1] // _SADDLE_SAMPLES)]
    own, turned, free = contrast(sources), rows.copy(), np.ones(len(rows), bool)
    for one in range(len(rows) - 1):
        others = sources[one + 1 :]
        best = np.maximum(*(contrast((sources[one] + sign * others) / np.sqrt(2)) for sign in (1, -1)))
        gains = (best - np.maximum(own[one], own[one + 1 :])) * free[one + 1 :]
        if free[one] and gains.max() > 0:
            other = one + 1 + int(gains.argmax())
            turned[[one, other]] = np.array([[1, 1], [1, -1]]) @ rows[[one, other]] / np.sqrt(2)
            free[[one, other]] = False
    return None if free.all() else turned


def _score_powers(sources: Floats) -> Floats:
    """The power in the score of the generalised Gaussian with each source's fourth moment. 0 for heavy tails."""
    moments = np.square(np.square(sources)).mean(axis=1)
    shapes = np.linspace(*_SHAPES, 50)
    their_moments = special.gamma(5 / shapes) * special.gamma(1 / shapes) / special.gamma(3 / shapes) ** 2
    return np.where(moments > _GAUSSIAN_MOMENT, 0, np.interp(moments, their_moments, shapes) - 1)


def _scores(sources: Floats, powers: Floats) -> tuple[Floats, Floats]:
    """Each source through its own nonlinearity, and that one's mean slope."""
    scores, slopes = np.empty_like(sources), np.empty(len(sources))
    for row, (source, power) in enumerate(zip(sources, powers, strict=True)):
        size = np.abs(source)
        factor = size ** (power - 1) if power else np.exp(-_SPARSE_DECAY * size)
        scores[row], slopes[row] = source * factor, np.mean(factor * (power or 1 - _SPARSE_DECAY * size))
    return scores, slopes


def _tuned(white: Floats, rows: Floats, powers: Floats) -> Floats:
    """Each row on its own, for as long as it stays with its source."""
    tuned, active = rows.copy(), np.arange(len(rows))
    for _ in range(_TUNING_STEPS):
        scores, slopes = _scores(tuned[active] @ white, powers[active])
        moved = unit_rows(scores @ white.T / white.shape[1] - slopes[:, None] * tuned[active])
        stays = np.abs((moved * rows[active]).sum(axis=1)) > _STAYS_ITSELF
        rests = np.abs((moved * tuned[active]).sum(axis=1)) > 1 - _TOLERANCE
        tuned[active] = np.where(stays[:, None], moved, rows[active])
        active = active[stays & ~rests]
    return tuned
