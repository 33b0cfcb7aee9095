"""A participant's id, and what follows from it: their files, keys and order of trials."""

import hashlib
import re
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from facecar.errors import UsageError
from facecar.task.trial_table import has_main_trials


@dataclass(frozen=True)
class SittingFiles:
    recording: Path
    trials: Path


@dataclass(frozen=True)
class Participant:
    id: str

    @classmethod
    def parse(cls, text: str) -> "Participant":
        bare = text.strip().removeprefix("sub-")
        if not re.fullmatch(r"[A-Za-z0-9]{1,32}", bare):
            raise UsageError(f'"{text}" cannot be a participant\'s id. Use up to 32 letters and digits, such as 01.')
        return cls(bare)

    def seed(self, study_seed: int) -> int:
        return int.from_bytes(hashlib.sha256(f"{study_seed}/{self.id}".encode()).digest()[:4])

    def number(self, recordings: Path) -> int:
        """What counterbalances the keys: the id's last number, or else the order of arrival."""
        if numbers := re.findall(r"\d+", self.id):
            return int(numbers[-1])
        return 1 + sum(folder != self._folder(recordings) for folder in recordings.glob("sub-*"))

    def new_files(self, recordings: Path, paradigm: str) -> SittingFiles:
        """After a false start the next part is free. After a real one, a second person could end up under this id."""
        folder = self._folder(recordings)
        for earlier in folder.glob("*.xdf"):
            table = _table_of(earlier)
            if table.exists() and has_main_trials(table):
                # Only an id's number carries its keys over to another id.
                same_keys = ", with the same keys," if re.search(r"\d", self.id) else ""
                raise UsageError(
                    f"{earlier}: participant {self.id} is recorded already, and recordings are never overwritten. "
                    f"Use a new id. To record the same person again{same_keys} use {self.id}b."
                )
        names = (folder / f"{folder.name}_task-{paradigm}_part-{part}.xdf" for part in count(1))
        recording = next(name for name in names if not name.exists() and not _table_of(name).exists())
        return SittingFiles(recording, _table_of(recording))

    def _folder(self, recordings: Path) -> Path:
        """Letter case never tells two participants apart, as it cannot on Windows."""
        name = f"sub-{self.id}"
        return next((one for one in recordings.glob("*") if one.name.lower() == name.lower()), recordings / name)


def _table_of(recording: Path) -> Path:
    return recording.with_name(f"{recording.stem}_trials.tsv")
