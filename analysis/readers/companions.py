"""Find the files that a header names, also after some of a recording's files were renamed."""

import filecmp
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from facecar.analysis.readers.file_format import file_beside
from facecar.analysis.readers.remarks import Remarks


@dataclass(frozen=True)
class Companion:
    """The two files that could hold one part of a recording."""

    header: Path
    name: str
    """As the header has it, without any folder."""
    named: Path | None
    """The file of that name, if it is there."""
    namesake: Path | None
    """The file that is called as the header itself is, if it is there."""

    @classmethod
    def of(cls, header: Path, named: str, usual_ending: str) -> "Companion":
        """Look beside the header. Any folder in `named` is that of the computer on which the file was written."""
        written = PureWindowsPath(named)
        namesake = file_beside(header, header.stem + (written.suffix or usual_ending))
        return cls(header, written.name, file_beside(header, written.name) if written.name else None, namesake)

    @property
    def files(self) -> list[Path]:
        """Every file that the choice depends on."""
        return [file for file in (self.named, self.namesake, self._other_header) if file]

    @property
    def is_anothers(self) -> bool:
        """Whether the named file has a header of its own name, and so belongs to that one."""
        return self._other_header is not None

    @property
    def _other_header(self) -> Path | None:
        other = self.named and file_beside(self.header, self.named.stem + self.header.suffix)
        return other if other != self.header else None

    def choose(self, part: str, remarks: Remarks, was_renamed: bool = False) -> Path | None:
        """Follow the header, unless it was renamed: then it still names the files of the original.

        `part` says what the file holds, and `was_renamed` that something else has shown the header to be renamed.
        """
        if self.namesake is None or self.namesake == self.named:
            return self.named
        if self.named is None:
            if self.name:
                remarks.note(
                    f"The header names {self.name}, which is not there. Its {part} came from {self.namesake.name}."
                )
            return self.namesake
        if filecmp.cmp(self.named, self.namesake, shallow=False):
            return self.named
        if was_renamed or self.is_anothers:
            chosen = self.namesake
            reason = "the files seem to have been renamed"
        else:
            chosen = self.named
            reason = "the header says so"
        remarks.caution(
            "files",
            f"The header names {self.named.name} for its {part}, but {self.namesake.name} is there too, and differs. "
            f"{chosen.name} was read, since {reason}. If that is wrong, move it out of the folder.",
        )
        return chosen
