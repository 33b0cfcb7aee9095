"""Everything that the listener reads."""

from collections.abc import Mapping
from typing import ClassVar

from facecar.task.texts import COMMON_PERSIAN, KeyTexts, Languages


class Texts(KeyTexts, frozen=True):
    placeholders: ClassVar[Mapping[str, set[str]]] = {
        "instructions": {"key", "ear", "tones"},
        "key_test": {"key"},
        "tone": {"tone"},
        "choosing": {"key", "tones"},
        "confirming": {"key", "tone", "tones"},
        "reminder": {"key"},
        "resting": {"minutes"},
        "between_runs": {"run", "runs"},
    }

    instructions: str = """\
You will hear {tones} different tones in your {ear} ear.
If they come on the other side, tell the operator.

One of them will be your tone.
Press the {key} key whenever you hear it, and ignore the others.

Keep your eyes on the cross.

Press any key to begin."""
    """The first screen."""
    ears: tuple[str, str] = ("left", "right")
    """What {ear} becomes."""
    tone: str = "Tone {tone}"
    """While the tones are played in turn."""
    choosing: str = "Which shall be your tone?\n\nPress its number, 1 to {tones}, to hear it again."
    """After that."""
    confirming: str = "Tone {tone}\n\nPress the {key} key to take it, or another number from 1 to {tones}."
    """After a number was pressed."""
    reminder: str = "This is your tone.\n\nPress the {key} key whenever you hear it."
    """Before each block, while the target sounds."""
    resting: str = "Please rest for about {minutes} min."
    """Between the blocks."""
    between_runs: str = "Press any key to start block {run} of {runs}."
    """After the rest."""


PERSIAN = Texts(
    instructions="""\
{tones} صدای متفاوت را در گوش {ear} خود خواهید شنید.
اگر صداها از سمت دیگر آمد، به آزمایشگر بگویید.

یکی از آن‌ها صدای هدف شما خواهد بود.
هر بار که آن را شنیدید کلید {key} را فشار دهید و بقیه را نادیده بگیرید.

نگاهتان را به علامت وسط صفحه نگه دارید.

برای شروع یکی از کلیدها را فشار دهید.""",
    ears=("چپ", "راست"),
    key_test="کلید {key} را فشار دهید.",
    tone="صدای {tone}",
    choosing="کدام صدا هدف شما باشد؟\n\nبرای شنیدن دوباره، شماره آن را از یک تا {tones} فشار دهید.",
    confirming="صدای {tone}\n\nبرای انتخاب آن کلید {key} را فشار دهید، یا شماره دیگری از یک تا {tones} را بزنید.",
    reminder="این صدای هدف شماست.\n\nهر بار که آن را شنیدید کلید {key} را فشار دهید.",
    resting="لطفاً حدود {minutes} دقیقه استراحت کنید.",
    between_runs="برای شروع بخش {run} از {runs} یکی از کلیدها را فشار دهید.",
    **COMMON_PERSIAN,
)


class TextSettings(Languages[Texts], frozen=True):
    en: Texts = Texts()
    fa: Texts = PERSIAN
