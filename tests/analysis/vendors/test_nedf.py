"""NEDF recordings, held against what was written, and against MNE preloaded where it reads them."""

import mne
import numpy as np
from hypothesis import given, settings

from facecar.analysis.readers import formats
from tests.vendor_recordings import assert_close, microvolts, preloaded, recordings, scratch
from tests.writers import nedf


@settings(max_examples=8)
@given(recordings([500], [8, 12]))
def test_nedf(known):
    with scratch() as folder:
        path = nedf.write_nedf(folder / "a.nedf", known)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_nedf, path)
    assert_close(microvolts(contents), known.steps * nedf.MICROVOLTS_PER_STEP)
    assert_close(microvolts(contents), raw.get_data("eeg", units="uV").T)
    levels = contents.values[:][:, -1]
    assert [(sample, levels[sample]) for sample in np.flatnonzero(levels)] == known.events
