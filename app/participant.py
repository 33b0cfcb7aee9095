"""A participant's id, and what follows from it: their files, keys and order of trials."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from facecar.errors import UsageError

_PART = re.compile(r"_part-(\d+)")


@dataclass(frozen=True)
class Participant:
    id: str

    @classmethod
    def parse(cls, text: str) -> "Participant":
        bare = text.strip().removeprefix("sub-")
        if not re.fullmatch(r"[A-Za-z0-9]{1,32}", bare):
            raise UsageError(f'"{text}" cannot be a participant\'s id. Use up to 32 letters and digits, such as 01.')
        return cls(bare)

    @classmethod
    def all_in(cls, recordings: Path) -> list["Participant"]:
        """In the order in which they were last recorded."""
        files = sorted(recordings.glob("sub-*/*.xdf"), key=lambda file: -file.stat().st_mtime)
        return [cls(name) for name in dict.fromkeys(file.parent.name.removeprefix("sub-") for file in files)][::-1]

    def as_stored_in(self, recordings: Path) -> "Participant":
        """Letter case never tells two participants apart, as it cannot on Windows."""
        names = (folder.name.removeprefix("sub-") for folder in recordings.glob("sub-*"))
        return next((Participant(name) for name in names if name.lower() == self.id.lower()), self)

    def seed(self, study_seed: int) -> int:
        return int.from_bytes(hashlib.sha256(f"{study_seed}/{self.id}".encode()).digest()[:4])

    def number(self, recordings: Path) -> int:
        """What counterbalances the keys: the id's last number, or else the order of arrival."""
        if numbers := re.findall(r"\d+", self.id):
            return int(numbers[-1])
        return 1 + sum(folder != self.folder(recordings) for folder in recordings.glob("sub-*"))

    def successor(self) -> "Participant":
        """P09 after P08, and 10 after 09b."""
        if not (parts := re.fullmatch(r"(.*?)(\d+)\D*", self.id)):
            return Participant("01")
        return Participant(f"{parts[1]}{int(parts[2]) + 1:0{len(parts[2])}d}")

    def folder(self, recordings: Path) -> Path:
        return recordings / f"sub-{self.id}"


def new_part(folder: Path, paradigm: str) -> Path:
    """A name for the next recording that sorts after all of a participant's files."""
    last = max(map(part_number, folder.glob("*")), default=0)
    return folder / f"{folder.name}_task-{paradigm}_part-{last + 1}.xdf"


def part_number(file: Path) -> int:
    return int(found[1]) if (found := _PART.search(file.name)) else 0


def beside(recording: Path, ending: str) -> Path:
    return recording.with_name(f"{recording.stem}_{ending}")
