"""EFICA, WASOBI and MULTICOMBI on known mixtures of four white non-Gaussian and four coloured Gaussian sources.

python -m benchmarks.separation [MIXTURES]
"""

import sys

import numpy as np

from tests.mixtures import METHODS, mixture, ratios_db

if __name__ == "__main__":
    mixtures = [mixture(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 100)]
    for name, method in METHODS.items():
        ratios = np.array([ratios_db(method(white), mixing) for white, mixing in mixtures])
        shaped, coloured = np.median(ratios[:, :4].min(axis=1)), np.median(ratios[:, 4:].min(axis=1))
        print(
            f"{name}: worst non-Gaussian source {shaped:.1f} dB, worst Gaussian source {coloured:.1f} dB (medians); "
            f"all eight above 15 dB in {np.sum(ratios.min(axis=1) > 15)} of {len(ratios)}"
        )
