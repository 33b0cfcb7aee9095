"""Persyst: a .lay text of sections, and interleaved integers in the file that it names."""


def write_persyst(path, known, gain=0.1, *, width=2, sample_file=None):
    sample_file = sample_file or f"{path.stem}.dat"
    path.with_name(sample_file).write_bytes(known.steps.astype(f"<i{width}").tobytes())
    starts = known.edges[:-1]
    lines = [
        "[FileInfo]",
        f"File={sample_file}",
        "FileType=Interleaved",
        f"SamplingRate={known.rate}",
        "HeaderLength=0",
        f"Calibration={gain}",
        f"WaveformCount={len(known.labels)}",
        f"DataType={0 if width == 2 else 7}",
        "[Patient]",
        *("Sex=", "Hand=", "BirthDate=01/02/90", "TestDate=2021.03.14", "TestTime=10:30:00"),
        "[ChannelMap]",
        *(f"{label}={number}" for number, label in enumerate(known.labels, 1)),
        "[SampleTimes]",
        *(f"{start}={37800 + start / known.rate + 5 * index}" for index, start in enumerate(starts)),
        "[Comments]",
        *(f"{sample / known.rate:.5f},0.000,0,65536,{code}" for sample, code in known.events),
    ]
    path.write_text("\n".join(lines) + "\n", newline="\r\n")
    return path
