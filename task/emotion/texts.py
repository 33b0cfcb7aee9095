"""Everything that the participant reads."""

from collections.abc import Mapping
from typing import ClassVar

from facecar.task.texts import COMMON_PERSIAN, KeyTexts, Languages


class Texts(KeyTexts, frozen=True):
    placeholders: ClassVar[Mapping[str, set[str]]] = {
        **{name: {"low", "middle", "high"} for name in ("instructions", "valence", "arousal")},
        "key_test": {"key"},
        "between_runs": {"run", "runs"},
    }

    instructions: str = """\
You will see short series of pictures. Some may be unpleasant.
Look at each for as long as it is there, and keep still until the questions come.

Then rate how the series made you feel, with the keys {low} to {high}.
There are no right or wrong answers, and you may stop at any time.

Press any key to start."""
    """The first screen. {low}, {middle} and {high} become the keys of the ratings 1, 3 and 5."""
    valence: str = "How pleasant did you feel?\n\n{low}: very unpleasant\n{middle}: neither\n{high}: very pleasant"
    """The first question."""
    arousal: str = (
        "How excited did you feel?\n\n{low}: completely calm\n{middle}: somewhat excited\n{high}: very excited"
    )
    """The second."""
    between_runs: str = "Take a break.\n\nPress any key to start run {run} of {runs}."
    """Before each later run on the same day."""


PERSIAN = Texts(
    instructions="""\
مجموعه‌های کوتاهی از تصویرها را خواهید دید. برخی ممکن است ناخوشایند باشند.
تا وقتی هر تصویر دیده می‌شود به آن نگاه کنید و تا آمدن پرسش‌ها بی‌حرکت بمانید.

سپس احساس خود را با کلیدهای {low} تا {high} بیان کنید.
پاسخ درست یا نادرست وجود ندارد و هر زمان بخواهید می‌توانید دست بکشید.

برای شروع یکی از کلیدها را فشار دهید.""",
    key_test="کلید {key} را فشار دهید.",
    valence="احساس شما چقدر خوشایند بود؟\n\n"
    "کلید {low}: بسیار ناخوشایند\nکلید {middle}: خنثی\nکلید {high}: بسیار خوشایند",
    arousal="چقدر هیجان داشتید؟\n\nکلید {low}: کاملاً آرام\nکلید {middle}: کمی هیجان‌زده\nکلید {high}: بسیار هیجان‌زده",
    between_runs="کمی استراحت کنید.\n\nبرای شروع بخش {run} از {runs} یکی از کلیدها را فشار دهید.",
    **COMMON_PERSIAN,
)


class TextSettings(Languages[Texts], frozen=True):
    en: Texts = Texts()
    fa: Texts = PERSIAN
