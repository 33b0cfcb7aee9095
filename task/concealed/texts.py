"""Everything that the participant reads."""

from collections.abc import Mapping
from typing import ClassVar

from facecar.task.texts import COMMON_PERSIAN, KeyTexts, Languages


class Texts(KeyTexts, frozen=True):
    placeholders: ClassVar[Mapping[str, set[str]]] = {
        "instructions": {"known", "unknown"},
        "key_test": {"key"},
        "target": {"known", "unknown"},
        "probe": {"known", "unknown"},
        "between_runs": {"known", "unknown", "run", "runs"},
    }

    instructions: str = """\
You will see faces, one at a time. Answer each with a key.

I know this face: {known} key
I do not know this face: {unknown} key

Answer quickly and accurately.

Press any key to see the face that you are to know."""
    """The first screen. {known} and {unknown} become the keys."""
    target: str = "Learn this face. Answer it with {known}, and every other with {unknown}.\nPress any key to go on."
    """Below the target, before each run."""
    probe: str = "Learn this face too, but hide that you know it: answer it with {unknown}.\nPress any key to go on."
    """Below the probe, for the informed alone."""
    between_runs: str = "Take a break.\n\nPress any key to start run {run} of {runs}."
    """Before each later run."""


PERSIAN = Texts(
    instructions="""\
چهره‌هایی را یکی‌یکی خواهید دید. به هر کدام با یک کلید پاسخ دهید.

این چهره را می‌شناسم: کلید {known}
این چهره را نمی‌شناسم: کلید {unknown}

سریع و دقیق پاسخ دهید.

برای دیدن چهره‌ای که باید بشناسید یکی از کلیدها را فشار دهید.""",
    key_test="کلید {key} را فشار دهید.",
    target="این چهره را به خاطر بسپارید. به آن با {known} و به بقیه با {unknown} پاسخ دهید.\n"
    "برای ادامه یکی از کلیدها را فشار دهید.",
    probe="این چهره را هم به خاطر بسپارید، اما آشنایی خود را پنهان کنید: به آن با {unknown} پاسخ دهید.\n"
    "برای ادامه یکی از کلیدها را فشار دهید.",
    between_runs="کمی استراحت کنید.\n\nبرای شروع بخش {run} از {runs} یکی از کلیدها را فشار دهید.",
    **COMMON_PERSIAN,
)


class TextSettings(Languages[Texts], frozen=True):
    en: Texts = Texts()
    fa: Texts = PERSIAN
