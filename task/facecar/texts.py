"""Everything that the participant reads."""

from collections.abc import Mapping
from typing import ClassVar

from facecar.task.texts import COMMON_PERSIAN, CommonTexts, Languages


class Texts(CommonTexts, frozen=True):
    placeholders: ClassVar[Mapping[str, set[str]]] = {
        "instructions": {"keys"},
        "key_line": {"answer", "key", "finger"},
        "key_test": {"key", "finger"},
        "after_practice": {"keys", "run", "runs"},
        "between_runs": {"keys", "run", "runs"},
    }

    instructions: str = """\
Keep your eyes on the middle of the screen.

An arrow appears, then a picture flashes on the left or on the right.
A single arrow points to where it will be. A double arrow does not tell.

Is the picture a face or a car?

{keys}

Answer quickly and accurately. Speed comes first.

Press any key to begin."""
    """The first screen. {keys} becomes a key_line for each key."""
    key_line: str = "{answer}: {key} key, {finger}"
    """Which key gives which answer."""
    answers: tuple[str, str] = ("FACE", "CAR")
    """The names of the two answers."""
    fingers: tuple[str, str] = ("right index finger", "right middle finger")
    """The fingers on the two keys."""
    key_test: str = "Press the {key} key with your {finger}."
    """The test of each key, before the instructions."""
    feedback: tuple[str, str, str] = ("Correct", "Wrong", "Too slow")
    """After a practice trial."""
    after_practice: str = """\
The practice is over. From now on there is no feedback.

{keys}

Press any key to start run {run} of {runs}."""
    """Before the first run."""
    between_runs: str = """\
Take a break.

{keys}

Press any key to start run {run} of {runs}."""
    """Before each later run."""


PERSIAN = Texts(
    instructions="""\
نگاهتان را به مرکز صفحه نگه دارید.

ابتدا یک پیکان ظاهر می‌شود و سپس تصویری برای لحظه‌ای در سمت چپ یا راست نشان داده می‌شود.
پیکان یک‌طرفه جای تصویر را نشان می‌دهد. پیکان دوطرفه جای آن را مشخص نمی‌کند.

تصویر چهره است یا خودرو؟

{keys}

سریع و دقیق پاسخ دهید. سرعت مهم‌تر است.

برای شروع یکی از کلیدها را فشار دهید.""",
    key_line="{answer}: کلید {key}، {finger}",
    answers=("چهره", "خودرو"),
    fingers=("انگشت اشاره دست راست", "انگشت میانی دست راست"),
    key_test="کلید {key} را با {finger} فشار دهید.",
    feedback=("درست", "نادرست", "دیر شد"),
    after_practice="""\
تمرین تمام شد. از این پس بازخوردی داده نمی‌شود.

{keys}

برای شروع بخش {run} از {runs} یکی از کلیدها را فشار دهید.""",
    between_runs="""\
کمی استراحت کنید.

{keys}

برای شروع بخش {run} از {runs} یکی از کلیدها را فشار دهید.""",
    **COMMON_PERSIAN,
)


class TextSettings(Languages[Texts], frozen=True):
    en: Texts = Texts()
    fa: Texts = PERSIAN
