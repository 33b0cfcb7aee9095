"""Make the categories alike in mean luminance and RMS contrast, and test that they are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from facecar.stimuli.picture import Picture, Pixels


def match(pictures: Sequence[Picture]) -> list[Picture]:
    """Give equally large categories the same distribution of means, and of standard deviations.

    The k-th brightest face and the k-th brightest car both get their average, and likewise for contrast.
    Setting every picture to one value would leave the ANOVA nothing but rounding error to test.
    """
    categories = np.array([picture.category for picture in pictures])
    means = _average_by_rank(np.array([picture.pixels.mean() for picture in pictures]), categories)
    spreads = _average_by_rank(np.array([picture.pixels.std() for picture in pictures]), categories)
    return [
        replace(picture, pixels=mean + spread * stats.zscore(picture.pixels, axis=None))
        for picture, mean, spread in zip(pictures, means, spreads, strict=True)
    ]


def _average_by_rank(values: Pixels, categories: NDArray[np.str_]) -> Pixels:
    members = [np.flatnonzero(categories == name) for name in np.unique(categories)]
    ranked = np.array([group[np.argsort(values[group])] for group in members])
    averaged = np.empty_like(values)
    averaged[ranked] = values[ranked].mean(axis=0)
    return averaged


def to_8_bit(images: Pixels) -> NDArray[np.uint8]:
    """Fit a whole set into 0–255 with one gain and one offset, so nothing clips and the matching holds."""
    low, high = images.min(), images.max()
    scaled: Pixels = (images - low) * (255 / (high - low))
    return np.rint(scaled).astype(np.uint8)


def anova(groups: Sequence[Sequence[float]]) -> tuple[float, float]:
    """F and p of a one-way ANOVA."""
    if np.ptp(np.concatenate(groups)) == 0:
        return 0.0, 1.0
    result = stats.f_oneway(*groups)
    # With equal means, rounding can leave F a hair below zero, for which SciPy gives no p.
    return (float(result.statistic), float(result.pvalue)) if result.statistic > 0 else (0.0, 1.0)
