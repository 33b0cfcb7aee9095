"""The six people. Lengths are in centimetres, greys run from 0 to 1, and other numbers are scales."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hairstyle:
    grey: float
    thickness: float
    hairline: float
    """Its height above the eyes, in the middle of the forehead."""
    recession: float = 0.0
    """How much higher the hairline is at the temples."""
    parting: float | None = None
    """Its distance from the midline; hair without one is combed straight from the crown."""
    fall: float = 0.0
    """How far below the eyes it hangs; short hair has none."""
    curly: bool = False


@dataclass(frozen=True)
class Person:
    skin: float
    hair: Hairstyle
    width: float = 1.0
    length: float = 1.0
    jaw: float = 1.0
    ruggedness: float = 1.0
    """The weight of brow ridge, chin, neck and eyebrows."""
    eye_offset: float = 3.15
    eye_opening: float = 1.0
    brow_arch: float = 0.3
    nose_length: float = 1.0
    nose_width: float = 1.0
    nose_height: float = 1.0
    mouth_width: float = 1.0
    lip_fullness: float = 1.0
    beard: float = 0.0


PEOPLE = (
    Person(0.86, Hairstyle(0.2, 1.2, 6.8, recession=0.2, parting=3.8), jaw=1.04, beard=0.1),
    Person(
        0.88,
        Hairstyle(0.24, 1.0, 6.5, recession=-1.6, parting=-1.6, fall=12.0),
        width=0.98,
        length=0.95,
        jaw=0.92,
        ruggedness=0.1,
        eye_opening=1.12,
        brow_arch=0.5,
        nose_length=0.94,
        nose_width=0.86,
        nose_height=0.85,
        mouth_width=0.96,
        lip_fullness=1.15,
    ),
    Person(
        0.72,
        Hairstyle(0.14, 1.1, 6.5, curly=True),
        width=1.02,
        ruggedness=0.8,
        eye_offset=3.3,
        eye_opening=1.05,
        nose_length=0.93,
        nose_width=1.2,
        nose_height=0.8,
        mouth_width=1.08,
        lip_fullness=1.35,
    ),
    Person(
        0.86,
        Hairstyle(0.19, 0.9, 6.6, recession=-0.7, parting=0.0),
        width=0.97,
        length=0.96,
        jaw=0.9,
        ruggedness=0.0,
        eye_offset=3.25,
        eye_opening=1.05,
        brow_arch=0.42,
        nose_length=0.96,
        nose_width=0.92,
        nose_height=0.75,
        lip_fullness=1.25,
    ),
    Person(
        0.87,
        Hairstyle(0.26, 0.4, 7.0, recession=0.5, curly=True),
        width=1.02,
        length=1.02,
        jaw=1.1,
        ruggedness=1.25,
        eye_offset=3.08,
        eye_opening=0.92,
        brow_arch=0.18,
        nose_length=1.05,
        nose_width=1.05,
        nose_height=1.12,
        lip_fullness=0.9,
        beard=0.55,
    ),
    Person(
        0.85,
        Hairstyle(0.23, 1.0, 3.9, recession=-0.2, fall=8.0),
        length=0.94,
        jaw=0.97,
        ruggedness=0.3,
        eye_offset=3.1,
        eye_opening=1.05,
        brow_arch=0.38,
        nose_length=0.92,
        nose_width=0.9,
        nose_height=0.8,
        mouth_width=1.05,
    ),
)
