"""Everything that the participant reads."""

from string import Formatter
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, field_validator, model_validator

_PLACEHOLDERS = {
    "instructions": {"keys"},
    "key_line": {"answer", "key", "finger"},
    "key_test": {"key", "finger"},
    "after_practice": {"keys", "run", "runs"},
    "between_runs": {"keys", "run", "runs"},
}


class Texts(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """The texts in one language. Words in {braces} are filled in, and long lines are wrapped."""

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
    paused: str = "A short pause. Please stay as you are."
    """While the task waits for the operator or the EEG."""
    continuing: str = "Get ready."
    """As a pause ends."""
    farewell: str = "Finished. Thank you."
    """The last screen."""
    digits: str = Field(default="0123456789", min_length=10, max_length=10)
    """How numbers are written."""

    @model_validator(mode="after")
    def _fillable(self) -> Self:
        for name, allowed in _PLACEHOLDERS.items():
            known = " ".join(f"{{{word}}}" for word in sorted(allowed))
            try:
                fields = [parts[1:] for parts in Formatter().parse(getattr(self, name)) if parts[1] is not None]
            except ValueError:
                raise ValueError(f"`{name}` has a brace without its partner. It can hold {known}") from None
            for word, *extras in fields:
                if word not in allowed or any(extras):
                    raise ValueError(f"`{name}` cannot hold {{{word}}}, only {known}")
        return self

    def number(self, value: int) -> str:
        return "".join(self.digits[int(digit)] for digit in str(value))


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
    paused="وقفه کوتاه. لطفاً در همین حالت بمانید.",
    continuing="آماده باشید.",
    farewell="آزمایش تمام شد. سپاسگزاریم.",
    digits="۰۱۲۳۴۵۶۷۸۹",
)


class TextSettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """What the participant reads. For a third language, overwrite either set."""

    language: Literal["en", "fa"] = "en"
    """Which of the two sets below is shown: "en" is English, "fa" Persian."""
    en: Texts = Texts()
    fa: Texts = PERSIAN

    @field_validator("fa", mode="before")
    @classmethod
    def _persian_defaults(cls, given: Any) -> Any:
        return {**PERSIAN.model_dump(), **given} if isinstance(given, dict) else given

    @property
    def shown(self) -> Texts:
        return self.fa if self.language == "fa" else self.en
