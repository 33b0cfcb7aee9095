"""The peer: what an experienced analyst would write in MNE, from a BrainVision file to clean epochs.

python -m benchmarks.mne_script FILE.vhdr OUT-epo.fif
"""

import sys
import time

import mne
import numpy as np
from scipy import signal


def clean(header, out):
    started = time.monotonic()
    raw = mne.io.read_raw_brainvision(header, eog=["EOG", "ECG"], preload=True)  # MNE's ICA takes no ECG as such.
    raw.resample(500, method="polyphase")
    highpass = signal.ellip(5, 0.1, 40, 0.5, "highpass", fs=500, output="sos")
    mains = signal.ellip(3, 0.1, 40, (49, 51), "bandstop", fs=500, output="sos")
    raw.filter(0.5, None, "all", method="iir", iir_params={"sos": np.vstack([highpass, mains]), "padlen": 5000})
    raw.set_eeg_reference("average")
    filtered = time.monotonic()

    ica = mne.preprocessing.ICA(n_components=len(raw.ch_names) - 1, method="picard", random_state=0)
    ica.fit(raw, picks=["eeg", "eog"], decim=5)
    fitted = time.monotonic()
    sources, artefacts = ica.get_sources(raw).get_data()[:, ::5], raw.get_data(["EOG", "ECG"])[:, ::5]
    ica.apply(raw, exclude=np.flatnonzero(np.abs(np.corrcoef(sources, artefacts)[:-2, -2:]).max(axis=1) > 0.6))

    events, _ = mne.events_from_annotations(raw)
    images = events[np.isin(events[:, 2], [10, 11, 20, 21, 30, 31, 40, 41])]
    epochs = mne.Epochs(raw, images, None, -1.05, 1.95, (-0.2, 0), "eeg", preload=True, reject={"eeg": 2e-3})
    epochs.save(out, overwrite=True)
    print(
        f"reading, resampling and filters {filtered - started:.1f} s, ICA {fitted - filtered:.1f} s "
        f"({ica.n_iter_} iterations), the rest {time.monotonic() - fitted:.1f} s"
    )


if __name__ == "__main__":
    mne.set_log_level("error")
    clean(*sys.argv[1:])
