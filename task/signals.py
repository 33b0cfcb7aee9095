"""What reaches the task from outside. Other threads set these, and the task looks once a frame."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any, Literal

from facecar.acquisition.flow import Gap

OPERATOR = "paused by the operator"


@dataclass
class Signals:
    stop: bool = False
    trouble: str = ""
    """What keeps a signal from being recorded, for as long as it does."""
    trouble_due: float = -math.inf
    """Until this time the trouble may only be a delay, so it pauses the task between two trials and not within one."""
    is_in_doubt: bool = False
    """Samples are late, and whether any of them are lost is not known yet. No run should end before it is."""
    pause_due: float = math.inf
    """The operator wants a pause: between two trials, or at this time at the latest."""
    is_typing: bool = False
    """The operator is writing, so no key is meant for the task."""
    gaps: deque[Gap] = field(default_factory=deque)
    """Holes in the recorded EEG that the task has not heard of yet."""
    sensor_gaps: deque[Gap] = field(default_factory=deque)
    decoder: Literal["none", "busy", "ready"] = "none"
    decisions: deque[dict[str, Any]] = field(default_factory=lambda: deque(maxlen=10_000))
    """The live decoder's, for a task that acts on them."""
    failure: str = ""
    """Why the task could not go on, in its own words."""

    def reason_to_pause(self, now: float = math.inf) -> str:
        """Without a time, a pause that could still wait counts too."""
        if (trouble := self.trouble) and self.trouble_due <= now:
            return trouble
        return OPERATOR if self.pause_due < now else ""
