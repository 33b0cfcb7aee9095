"""The vendors' own formats, which are read through MNE."""

from facecar.analysis.readers.file_format import FileFormat

VENDOR_FORMATS: tuple[FileFormat, ...] = ()
