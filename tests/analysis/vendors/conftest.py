"""What every test of a vendor's format runs under."""

import pytest

from facecar.acquisition import rows
from facecar.analysis.readers import mne_files


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    """So that every recording here is read in several blocks."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mne_files, "_BLOCK_VALUES", 9001)
        patch.setattr(rows, "BLOCK_VALUES", 3001)
        yield
