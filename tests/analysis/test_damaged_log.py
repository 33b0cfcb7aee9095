from contextlib import closing

import numpy as np
import pytest

from facecar.acquisition.xdf_writer import XdfWriter
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.settings import ReadingSettings
from tests.recordings import START, header


def test_a_sitting_whose_log_is_damaged_can_still_be_read_by_its_codes(tmp_path):
    with closing(XdfWriter(file := tmp_path / "a.xdf")) as writer:
        eeg = writer.add_stream(header("amp", "EEG", 1, 100, "double64", ["Cz"]))
        writer.write_samples(eeg, START + np.arange(1000) / 100, np.random.default_rng(0).normal(0, 8, (1000, 1)))
        for name, text in {"facecar-log": b'{"event": "sit', "facecar-markers": b"10"}.items():
            stream = writer.add_stream(header(name, "Markers", 1, 0, "string"))
            writer.write_samples(stream, np.array([START + 4]), np.array([[text]], object))
    with pytest.raises(AnalysisError, match="its log is damaged"):
        read_recording(file, {"10": "face"})
    recording = read_recording(file, {"10": "face"}, ReadingSettings(marker_stream="facecar-markers"))
    assert recording.trials["onset_s"].tolist() == pytest.approx([4])
