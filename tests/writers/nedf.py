"""Neuroelectrics' NEDF: 10 kB of XML, then packets of one accelerometer sample and five of EEG with a trigger."""

import numpy as np

MICROVOLTS_PER_STEP = 2.4e6 / (6 * 8388607)


def write_nedf(path, known):
    length, channel_count = known.steps.shape
    montage = "".join(f"<Channel{n}>{label}</Channel{n}>" for n, label in enumerate(known.labels, 1))
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer>"
        f"<EEGSettings><TotalNumberOfChannels>{channel_count}</TotalNumberOfChannels>"
        f"<EEGSamplingRate>{known.rate}</EEGSamplingRate><NumberOfRecordsOfEEG>{length}</NumberOfRecordsOfEEG>"
        f"<EEGMontage>{montage}</EEGMontage></EEGSettings></nedf>"
    )
    triggers = np.zeros((length, 1), ">i4")
    for sample, code in known.events:
        triggers[sample] = code
    eeg = known.steps.astype(">i4").view("u1").reshape(length, channel_count, 4)[:, :, 1:].reshape(length, -1)
    rows = np.hstack([eeg, triggers.view("u1")])
    packets = (b"\x7f" * 6 + rows[start : start + 5].tobytes() for start in range(0, length, 5))
    path.write_bytes(header.encode().ljust(10240, b"\0") + b"".join(packets))
    return path
