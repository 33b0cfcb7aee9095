"""Marker codes, in the spellings that vendors and analysts use for them."""

import re
from collections.abc import Mapping

import pandas as pd

from facecar.analysis.text import first_few

EventNames = Mapping[str, str]
"""The class name of each marker code, with the class to detect first."""

_BRAINVISION = re.compile(r"(?:(?:stimulus|response|event|comment|optic)/)?(?:([sro])\s*(\d+)|(.*))", re.DOTALL)
# ANT's eego appends the sample's number, and Brain Products' RDA puts the marker's number first.
_NUMBERED = re.compile(r"(\d+)@\d+|mk\d+=(.*)", re.IGNORECASE | re.DOTALL)
_MOST_LISTED = 12


def code_text(code: object) -> str:
    """Write a code as people do: 2 for 2.0, and without the running number that some amplifiers attach to it."""
    if not isinstance(code, str):
        return normal_code(code)
    if numbered := _NUMBERED.fullmatch(code.strip()):
        return (numbered[1] or numbered[2]).strip()
    return code.strip()


def normal_code(code: object) -> str:
    """2, "2.0", "s2", "S  2" and "Stimulus/S  2" are one code, and letter case does not count."""
    match = _BRAINVISION.fullmatch(code_text(str(code)).casefold())
    assert match
    letter, number, other = match.groups()
    if letter:
        return f"{letter.strip('s')}{number.lstrip('0') or 0}"
    try:
        return f"{float(other):.15g}"
    except ValueError:
        return str(other)


def normal_codes(codes: pd.Series) -> pd.Series:
    """Spell a column of codes in the one way. A missing code stays missing."""
    spellings = {code: normal_code(code) for code in codes.dropna().unique()}
    return codes.map(spellings).astype(object)


def listing(codes: pd.Series) -> str:
    """List the most frequent codes with their counts, for a message."""
    counts = codes.value_counts()
    return first_few([f"{str(code)[:30]} ({count}×)" for code, count in counts.items()], _MOST_LISTED)
