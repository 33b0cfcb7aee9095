"""What the readers have to tell the user about a recording."""

from dataclasses import dataclass, field

from facecar.analysis.recording import Caution


@dataclass(frozen=True)
class Remarks:
    """Each step that decides something about a recording adds its reasons here."""

    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Say what was guessed or left out. An empty text says nothing."""
        if text and text not in self.notes:
            self.notes.append(text)

    def caution(self, name: str, text: str) -> None:
        """Warn of something that may have made the results wrong."""
        self.cautions.append(Caution(name, text))
