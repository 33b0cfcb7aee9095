"""An open line to one LSL stream."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition import lsl
from facecar.acquisition.discovery import StreamAddress
from facecar.acquisition.errors import AcquisitionError

_CONNECT_S = 10.0
_SAMPLES_PER_PULL = 4096


class Subscription:
    """Once this exists, every sample that the stream sends is queued for `pull`."""

    def __init__(self, address: StreamAddress) -> None:
        pylsl = lsl.library()
        self.address = address
        self._lost = (pylsl.util.LostError, pylsl.util.TimeoutError)
        found = pylsl.resolve_byprop("uid", address.uid, timeout=_CONNECT_S)
        try:
            self._inlet = pylsl.StreamInlet(found[0], as_numpy=True)
            self._inlet.open_stream(_CONNECT_S)
            info = self._inlet.info(_CONNECT_S)
        except (IndexError, *self._lost) as error:
            raise AcquisitionError(
                f"Cannot connect to the stream {address}. Check that its program still runs and that no "
                "firewall blocks it, then start again."
            ) from error
        self.info_xml: str = info.as_xml()
        self.nominal_rate: float = info.nominal_srate()

    def pull(self) -> Iterator[tuple[NDArray[np.float64], NDArray[Any]]]:
        """The stamps and values that have arrived, in blocks."""
        while True:
            try:
                values, stamps = self._inlet.pull_chunk(max_samples=_SAMPLES_PER_PULL)
            except self._lost:
                return
            if len(stamps):
                yield stamps, values
            if len(stamps) < _SAMPLES_PER_PULL:
                return

    def clock_offset(self, timeout_s: float = 0.0) -> float | None:
        """What to add to the sender's stamps. liblsl measures it in the background after the first call."""
        try:
            return float(self._inlet.time_correction(timeout_s))
        except self._lost:
            return None
