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
    """Its distance from the midline; hair without one is combed back."""
    fall: float = 0.0
    """How far below the eyes it hangs; short hair has none."""
    curl: float = 0.0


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
    Person(0.78, Hairstyle(0.24, 1.0, 6.6, recession=0.5, parting=3.8), jaw=1.04, beard=0.1),
    Person(
        0.82,
        Hairstyle(0.28, 1.0, 6.3, recession=-2.2, parting=-1.6, fall=9.5),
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
        0.64,
        Hairstyle(0.17, 1.1, 6.5, curl=1.0),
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
        0.78,
        Hairstyle(0.25, 0.7, 6.4, recession=-1.2, parting=0.0),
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
        0.8,
        Hairstyle(0.3, 0.35, 7.2, recession=1.3),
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
        beard=0.5,
    ),
    Person(
        0.76,
        Hairstyle(0.27, 1.3, 6.0, recession=-1.6, parting=2.8, fall=6.5, curl=0.55),
        length=0.98,
        jaw=0.97,
        ruggedness=0.3,
        eye_offset=3.1,
        eye_opening=1.05,
        brow_arch=0.38,
        nose_width=0.93,
        mouth_width=1.05,
    ),
)
