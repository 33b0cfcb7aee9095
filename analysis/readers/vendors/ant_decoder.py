"""The program that decodes one ANT Neuro file, run in a process of its own.

It writes a line of JSON to standard output, and then the samples as rows of 32-bit floats.
"""

import json
import os
import sys

_BLOCK_VALUES = 2**20


def main(name: str, first: int, most_values: int) -> None:
    """Decode from sample `first`, and no more than about `most_values`."""
    from antio import read_cnt

    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # The library prints its complaints among the samples otherwise.
        recording = read_cnt(name)
        channel_count = recording.get_channel_count()
        length = recording.get_sample_count()
        stop = min(length, first + max(1, most_values // channel_count))
        description = {
            "rate": recording.get_sample_frequency(),
            "length": length,
            "stop": stop,
            "channels": [recording.get_channel(index, encoding="latin-1")[:2] for index in range(channel_count)],
            "triggers": [recording.get_trigger(index) for index in range(recording.get_trigger_count())],
        }
        output.write(json.dumps(description).encode() + b"\n")
        output.flush()
        step = max(1, _BLOCK_VALUES // channel_count)
        for start in range(first, stop, step):
            output.write(recording.get_samples_as_nparray(start, min(start + step, stop)).T.tobytes())


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
