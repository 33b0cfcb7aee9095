"""What the texts of all paradigms share."""

from collections.abc import Iterable, Mapping
from string import Formatter
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, Field, field_validator, model_validator


class CommonTexts(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """The texts in one language. Words in {braces} are filled in, and long lines are wrapped."""

    placeholders: ClassVar[Mapping[str, set[str]]] = {}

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
        for name, allowed in self.placeholders.items():
            known = " ".join(f"{{{word}}}" for word in sorted(allowed))
            try:
                fields = [parts[1:] for parts in Formatter().parse(getattr(self, name)) if parts[1] is not None]
            except ValueError:
                raise ValueError(f"`{name}` has a brace without its partner. It can hold {known}") from None
            for word, *extras in fields:
                if word not in allowed or any(extras):
                    raise ValueError(f"`{name}` cannot hold {{{word}}}, only {known}")
        return self

    def before_runs(self, text: str, runs: int, **words: str) -> dict[int, str]:
        return {run: text.format(**words, run=self.number(run), runs=self.number(runs)) for run in range(1, runs + 1)}

    def number(self, value: int) -> str:
        return "".join(self.digits[int(digit)] for digit in str(value))


class KeyTexts(CommonTexts, frozen=True):
    key_test: str = "Press the {key} key."
    """The test of each key, before the instructions."""

    def key_tests(self, keys: Iterable[str]) -> dict[str, str]:
        return {key: self.key_test.format(key=key_name(key)) for key in keys}


COMMON_PERSIAN: dict[str, Any] = {
    "paused": "وقفه کوتاه. لطفاً در همین حالت بمانید.",
    "continuing": "آماده باشید.",
    "farewell": "آزمایش تمام شد. سپاسگزاریم.",
    "digits": "۰۱۲۳۴۵۶۷۸۹",
}

Set = TypeVar("Set", bound=CommonTexts)


class Languages(BaseModel, Generic[Set], extra="forbid", frozen=True, use_attribute_docstrings=True):
    """What the participant reads. For a third language, overwrite either set."""

    language: Literal["en", "fa"] = "en"
    """Which of the two sets below is shown: "en" is English, "fa" Persian."""
    en: Set
    fa: Set

    @field_validator("fa", mode="before")
    @classmethod
    def _persian_defaults(cls, given: Any) -> Any:
        return {**cls.model_fields["fa"].default.model_dump(), **given} if isinstance(given, dict) else given

    @property
    def shown(self) -> Set:
        return self.fa if self.language == "fa" else self.en


def key_name(key: str) -> str:
    return key.upper().replace("_", " ")
