"""Tell streams apart, live or recorded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class StreamAddress:
    """Identifies one running stream, also to another process."""

    uid: str
    name: str
    type: str
    host: str
    source_id: str

    @classmethod
    def of(cls, info: Any) -> "StreamAddress":
        return cls(info.uid(), info.name(), info.type(), info.hostname(), info.source_id())

    def answers_to(self, choice: str) -> bool:
        """A choice is a name or a source id, with or without @host after it."""
        bare, _, host = choice.rpartition("@")
        on_this_host = bool(bare) and host.lower() == self.host.lower()
        return bool({choice, bare if on_this_host else choice} & {self.name, self.source_id})

    def __str__(self) -> str:
        return f'"{self.name}" (type {self.type or "none"}, on {self.host}, source id "{self.source_id}")'


def choices_for(streams: Sequence[StreamAddress]) -> str:
    """For each stream, the shortest way to name it and none of the others."""

    def choice(stream: StreamAddress) -> str:
        ways = [f"{word}{host}" for host in ("", f"@{stream.host}") for word in (stream.name, stream.source_id) if word]
        return next((f'"{way}"' for way in ways if sum(one.answers_to(way) for one in streams) == 1), "")

    choices = list(map(choice, streams))
    return " or ".join(choices) if all(choices) else "first close or rename one, as they cannot be told apart"
