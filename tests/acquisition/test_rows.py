from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.rows import Part, Spool, columns, file_bytes, gathered, joined

EDGE = st.none() | st.integers(-40, 40)


@given(st.lists(st.integers(0, 30), max_size=5), EDGE, EDGE)
def test_pieces_put_together_again_slice_as_the_array_does(cuts, start, stop):
    whole, spool, edges = np.arange(90).reshape(30, 3), Spool(np.int64, (3,)), [0, *sorted(cuts), 30]
    spool.append(whole)
    rows = columns(joined([Part(spool, *span) for span in pairwise(edges)]), [2, 0])
    np.testing.assert_array_equal(rows[start:stop], whole[start:stop, [2, 0]], strict=True)


def test_a_spool_takes_its_rows_in_any_order_and_beyond_what_it_holds_in_memory():
    whole, spool = np.random.default_rng(0).random((3000, 500)), Spool(np.float64, (500,))
    for start in (0, 2000, 1000):
        spool.put(start, whole[start : start + 1000])
    np.testing.assert_array_equal(gathered(spool), whole)


def test_a_file_that_became_shorter_gives_no_invented_rows(tmp_path):
    (tmp_path / "a").write_bytes(b"12345")
    assert file_bytes(tmp_path / "a", 2, 3).tobytes() == b"345"
    with pytest.raises(AcquisitionError, match="became shorter"):
        file_bytes(tmp_path / "a", 2, 4)
