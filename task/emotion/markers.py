"""The emotion study's vocabulary."""

CALM, POSITIVE, NEGATIVE = CATEGORIES = ("calm", "positive", "negative")
VALENCE, AROUSAL = SCALES = ("valence", "arousal")
RATINGS = (1, 2, 3, 4, 5)

PICTURE = "picture"
"""Each after a trial's first, which is the stimulus."""
FIXATION, DARK, QUESTION, RATING = "fixation", "dark", "question", "rating"
FIXATION_CODE, PICTURE_CODE, DARK_CODE = 73, 20, 21
PLACEHOLDERS = "placeholders"
"""The origin that the log gives the built-in pictures."""


def block_code(category: str) -> int:
    return 11 + CATEGORIES.index(category)


def rating_code(scale: str, rating: int) -> int:
    return 30 + 10 * SCALES.index(scale) + rating
