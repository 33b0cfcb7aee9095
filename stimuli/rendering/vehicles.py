"""The six cars. Lengths are in metres, heights are above the road, and z runs forwards from the middle."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cabin:
    height: float
    windscreen: tuple[float, float]
    """The z of its foot and of its top."""
    rear_window: tuple[float, float]
    pillars: tuple[float, ...]
    """The z of each pillar between the side windows."""


@dataclass(frozen=True)
class Front:
    grille: tuple[float, float]
    """Half its width and half its height."""
    lamp: tuple[float, float]
    lamp_rounding: float
    lamp_slant: float = 0.0


@dataclass(frozen=True)
class Vehicle:
    paint: float
    length: float
    width: float
    waist: float
    """The height of the windows' lower edge."""
    nose: float
    """The height of the bonnet's leading edge."""
    cabin: Cabin
    front: Front
    wheel_radius: float = 0.34
    clearance: float = 0.22
    spokes: int = 5
    roundness: float = 1.0
    dark_bumpers: bool = False
    load_bed: bool = False


SALOON = Vehicle(
    paint=0.72,
    length=4.5,
    width=1.8,
    waist=0.95,
    nose=0.8,
    cabin=Cabin(1.45, (1.05, 0.3), (-1.65, -0.95), (-0.3,)),
    front=Front((0.36, 0.085), (0.18, 0.06), 0.05, 0.1),
    spokes=7,
)
HATCHBACK = Vehicle(
    paint=0.66,
    length=3.7,
    width=1.68,
    waist=0.94,
    nose=0.8,
    cabin=Cabin(1.5, (1.0, 0.35), (-1.8, -1.35), (-0.35,)),
    front=Front((0.34, 0.06), (0.11, 0.1), 0.13),
    wheel_radius=0.32,
    roundness=1.35,
    spokes=6,
)
ESTATE = Vehicle(
    paint=0.64,
    length=4.6,
    width=1.76,
    waist=0.93,
    nose=0.82,
    cabin=Cabin(1.48, (1.0, 0.42), (-2.26, -1.95), (-0.25, -1.2)),
    front=Front((0.3, 0.09), (0.2, 0.075), 0.02),
    roundness=0.65,
    dark_bumpers=True,
    spokes=8,
)
SUV = Vehicle(
    paint=0.7,
    length=4.4,
    width=1.9,
    waist=1.15,
    nose=1.02,
    cabin=Cabin(1.76, (1.0, 0.42), (-2.15, -1.8), (-0.25, -1.2)),
    front=Front((0.42, 0.13), (0.16, 0.07), 0.05, 0.08),
    wheel_radius=0.41,
    clearance=0.29,
    roundness=0.9,
    dark_bumpers=True,
)
COUPE = Vehicle(
    paint=0.68,
    length=4.2,
    width=1.84,
    waist=0.88,
    nose=0.73,
    cabin=Cabin(1.32, (0.8, 0.0), (-1.85, -0.65), (-0.6,)),
    front=Front((0.4, 0.045), (0.17, 0.055), 0.07, 0.25),
    wheel_radius=0.35,
    clearance=0.18,
    roundness=1.3,
)
PICKUP = Vehicle(
    paint=0.64,
    length=4.8,
    width=1.9,
    waist=1.18,
    nose=1.1,
    cabin=Cabin(1.8, (1.15, 0.65), (-0.72, -0.58), (-0.15,)),
    front=Front((0.5, 0.16), (0.12, 0.11), 0.03),
    wheel_radius=0.42,
    clearance=0.34,
    spokes=6,
    roundness=0.6,
    load_bed=True,
)

VEHICLES = (SALOON, HATCHBACK, ESTATE, SUV, COUPE, PICKUP)
