"""Bonded steel pipes by nominal size."""

from typing import NamedTuple


class Size(NamedTuple):
    steel_mm: float
    wall_mm: float
    casing_mm: float
    casing_wall_mm: float

    @property
    def diameter_m(self) -> float:
        return round(self.steel_mm - 2 * self.wall_mm, 1) / 1e3


# Outer diameters and usual walls of single pipes in the thinnest insulation series, which older networks have.
SIZES = {
    15: Size(21.3, 2.0, 90, 3.0),
    20: Size(26.9, 2.6, 90, 3.0),
    25: Size(33.7, 2.6, 90, 3.0),
    32: Size(42.4, 2.6, 110, 3.0),
    40: Size(48.3, 2.6, 110, 3.0),
    50: Size(60.3, 2.9, 125, 3.0),
    65: Size(76.1, 2.9, 140, 3.0),
    80: Size(88.9, 3.2, 160, 3.0),
    100: Size(114.3, 3.6, 200, 3.2),
    125: Size(139.7, 3.6, 225, 3.4),
    150: Size(168.3, 4.0, 250, 3.6),
    175: Size(193.7, 4.5, 280, 3.9),
    200: Size(219.1, 4.5, 315, 4.1),
    250: Size(273.0, 5.0, 400, 4.8),
    300: Size(323.9, 5.6, 450, 5.2),
    350: Size(355.6, 5.6, 500, 5.6),
    400: Size(406.4, 6.3, 560, 6.0),
    450: Size(457.0, 6.3, 630, 6.6),
    500: Size(508.0, 6.3, 710, 7.2),
    600: Size(610.0, 7.1, 800, 7.9),
    700: Size(711.0, 8.0, 900, 8.7),
    800: Size(813.0, 8.8, 1000, 9.4),
    900: Size(914.0, 10.0, 1100, 10.2),
    1000: Size(1016.0, 11.0, 1200, 11.0),
    1200: Size(1219.0, 12.5, 1400, 12.5),
}
