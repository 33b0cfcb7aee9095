"""The vendors' own formats. Each module says how far MNE reads its format, and why no further."""

from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.vendors.ant import ANT
from facecar.analysis.readers.vendors.bci2000 import BCI2000
from facecar.analysis.readers.vendors.curry import CURRY
from facecar.analysis.readers.vendors.egi_mff import EGI_MFF
from facecar.analysis.readers.vendors.egi_raw import EGI_RAW
from facecar.analysis.readers.vendors.gdf import GDF
from facecar.analysis.readers.vendors.nedf import NEDF
from facecar.analysis.readers.vendors.neuroscan import NEUROSCAN
from facecar.analysis.readers.vendors.nihon_kohden import NIHON_KOHDEN
from facecar.analysis.readers.vendors.persyst import PERSYST

VENDOR_FORMATS: tuple[FileFormat, ...] = (
    NEUROSCAN,
    ANT,
    GDF,
    NIHON_KOHDEN,
    EGI_MFF,
    EGI_RAW,
    CURRY,
    NEDF,
    PERSYST,
    BCI2000,
)
