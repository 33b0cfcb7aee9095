"""BCI2000: a text header of states and parameters, then each sample with its state vector."""

import numpy as np


def write_bci2000(path, known, gain=0.1, *, sample_type="int16", offset=0, unit="", held=1):
    """StimulusCode lies across byte boundaries, and StimulusType is set for code 1."""
    length, channel_count = known.steps.shape
    stated_gain = f"{gain / 1000 if unit == 'mV' else gain}{unit}"
    lines = [
        "[ State Vector Definition ] ",
        *("Running 1 0 0 0", "StimulusCode 16 0 0 1", "StimulusType 1 0 2 1"),
        "[ Parameter Definition ] ",
        f"Source:Signal%20Properties int SamplingRate= {known.rate}Hz 256Hz 1 % // sample rate",
        f"Source floatlist SourceChGain= {channel_count} {f'{stated_gain} ' * channel_count}0.003 % % // gains",
        f"Source floatlist SourceChOffset= {channel_count} {f'{offset} ' * channel_count}0 % % // offsets",
        f"Source list ChannelNames= {channel_count} {' '.join(known.labels)} // names",
    ]
    body = "\r\n".join(lines) + "\r\n\r\n"
    first_line = (
        f"BCI2000V= 1.1 HeaderLen= %6d SourceCh= {channel_count} StatevectorLen= 4 DataFormat= {sample_type}\r\n"
    )
    header = first_line % len(first_line % 0 + body) + body
    states = np.ones((length, 1), "<u4")
    for sample, code in known.events:
        states[sample : sample + held] |= code << 1 | (code == 1) << 17
    rows = np.hstack([(known.steps + offset).astype(sample_type).view("u1"), states.view("u1")])
    path.write_bytes(header.encode() + rows.tobytes())
    return path
