"""Give an LSL stream one time axis, which its markers, trigger channels and photodiode all share."""

from functools import cached_property
from typing import Self

from facecar.acquisition.xdf_reader import Stream
from facecar.analysis.readers import timeline


class TimedStream(Stream):
    """A stream whose stamps are split at its gaps once, when that is first needed."""

    @classmethod
    def of(cls, stream: Stream) -> Self:
        """Take over a stream's header, stamps and values."""
        return cls(stream.header, stream.stamps, stream.values)

    @cached_property
    def stretches(self) -> list[timeline.Stretch]:
        """Its evenly sampled stretches. There are none if its stamps do not advance."""
        if not timeline.advances(self.stamps):
            return []
        return timeline.split_at_gaps(self.stamps, self.header.nominal_rate)
