"""facecar's Picard beside python-picard with its defaults, on the very signals that an analysis gives it.

python -m benchmarks.ica FOLDER [EEGLAB_TUTORIAL.set]

FOLDER is as for benchmarks.participant. Each gets one core.
"""

import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from picard import picard as library_picard
from scipy import stats

from benchmarks.timing import headers
from facecar.analysis import pipeline, recipe
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.separation import decomposition
from facecar.analysis.separation.picard import TOLERANCE, picard
from facecar.analysis.settings import AnalysisSettings
from tests.references import picard_quality

METHODS = {
    "facecar": lambda white: picard(white, 0, 500)[0],
    "python-picard": lambda white: library_picard(white, whiten=False, random_state=0)[1],
}


def white_signals(path, chosen):
    with tempfile.TemporaryDirectory() as out, mock.patch.object(decomposition, "picard", wraps=picard) as watched:
        pipeline.analyze([path], Path(out), chosen, AnalysisSettings(), until_epochs=True)
    return watched.call_args.args[0]


def compare(white):
    rotations, losses = [], []
    for name, method in METHODS.items():
        started = time.perf_counter()
        rotations.append(method(white))
        seconds, (gradient, loss) = time.perf_counter() - started, picard_quality(rotations[-1] @ white)
        print(f"  {name}: {seconds:.1f} s, gradient {gradient:.1e}, loss {loss:.4f}")
        assert gradient < 2 * TOLERANCE
        losses.append(loss)
    likeness = np.abs(rotations[0] @ rotations[1].T).max(axis=0)
    sparsest = np.argsort(-stats.kurtosis(rotations[1] @ white, axis=1))[:2]
    print(f"  |r| with the same component: median {np.median(likeness):.4f}, the two sparsest {likeness[sparsest]}")
    assert losses[0] < losses[1] + 0.002 * abs(losses[1])


if __name__ == "__main__":
    inputs = [(header, face_car({})) for header in headers(Path(sys.argv[1], "study"), 3)]
    for path, chosen in inputs + [(Path(name), recipe.named_events({"square": "square"})) for name in sys.argv[2:]]:
        print(path.name)
        white = white_signals(path, chosen)
        with reproducibly():
            compare(white)
