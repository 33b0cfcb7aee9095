"""Ask for the participant's id in PsychoPy's dialog."""

from collections.abc import Callable

from psychopy import gui


def ask_for_id(title: str, suggestion: str, offer_for: Callable[[str], tuple[str, bool]]) -> str | None:
    """`offer_for` says what an id would lead to, and whether it can be used. None if the dialog was cancelled."""
    dialog = gui.Dlg(title=title, alwaysOnTop=True)
    field = dialog.addField("Participant", suggestion)
    explanation = dialog.addText("")
    explanation.setWordWrap(True)
    explanation.setMinimumSize(440, 90)
    explanation.setTextFormat(type(explanation.textFormat()).PlainText)

    def explain(text: str) -> None:
        offer, is_acceptable = offer_for(text)
        explanation.setText(offer)
        explanation.setStyleSheet("" if is_acceptable else "color: #b00020;")
        dialog.okBtn.setEnabled(is_acceptable)

    dialog.validate()
    field.textEdited.connect(explain)
    field.selectAll()
    explain(suggestion)
    dialog.show()
    return str(field.text()) if dialog.OK else None
