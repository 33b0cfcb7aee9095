"""The formats that keep a recording as rows of text."""

from facecar.analysis.readers.csv_brainflow import is_brainflow, read_brainflow
from facecar.analysis.readers.csv_named_columns import has_named_columns, read_named_columns
from facecar.analysis.readers.csv_openbci import is_openbci, read_openbci
from facecar.analysis.readers.file_format import FileFormat

_ENDINGS = (".csv", ".txt", ".tsv")

# The OpenBCI GUI's files have named columns too, so they are tried first. The ending alone leads to the second.
CSV_FORMATS = (
    FileFormat("the OpenBCI GUI's text", (), is_openbci, read_openbci),
    FileFormat("muse-lsl's and EEG-ExPy's CSV", (), has_named_columns, read_named_columns, shared_endings=_ENDINGS),
    FileFormat("BrainFlow's CSV", (), is_brainflow, read_brainflow),
)
