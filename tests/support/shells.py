"""Points on tanks of known shape, built without the product's geometry."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Shell:
    """Azimuths here run anticlockwise from +x. A dent is (azimuth, z, depth, width)."""

    radius: float = 10.0
    height: float = 12.0
    courses: int = 6
    origin: tuple = (0.0, 0.0, 0.0)
    lean: tuple = (0.0, 0.0)
    ovality: float = 0.0
    step: float = 0.0
    dents: tuple = ()
    noise: float = 0.002

    @property
    def seams(self):
        return self.origin[2] + np.linspace(0, self.height, self.courses + 1)[1:-1]

    @property
    def radii(self):
        return self.radius + self.step * np.arange(self.courses)

    def radius_at(self, azimuth, z):
        course = np.clip((z / self.height * self.courses).astype(int), 0, self.courses - 1)
        radius = self.radii[course] + self.ovality * np.cos(2 * azimuth - 0.7)
        for where, level, depth, width in self.dents:
            along = self.radius * np.angle(np.exp(1j * (azimuth - where)))
            radius = radius - depth * np.exp(-(along**2 + (z - level) ** 2) / (2 * width**2))
        return radius

    def place(self, azimuth, radius, z):
        x, y = radius * np.cos(azimuth), radius * np.sin(azimuth)
        return np.column_stack([x + self.lean[0] * z, y + self.lean[1] * z, z]) + self.origin

    def wall(self, random, azimuth, z, inward=0.0):
        noise = random.normal(0, self.noise, len(z))
        return self.place(azimuth, self.radius_at(azimuth, z) - inward + noise, z)

    def sets(self, per_set):
        """Azimuths and heights of two sets to a course."""
        levels = (np.arange(2 * self.courses) + 0.5) * self.height / self.courses / 2
        azimuth, z = np.meshgrid(np.arange(per_set) * 2 * np.pi / per_set, levels)
        return azimuth.ravel(), z.ravel()

    def scattered(self, random, count):
        return self.wall(random, *self._anywhere(random, count))

    def clutter(self, random, count, outside=False):
        """Floor or ground, roof, column, spiral stair, ladder, wind girder and far points."""
        each, side = count // 10, 1 if outside else -1
        azimuth, z = self._anywhere(random, 3 * each)
        span = np.sqrt(random.uniform(*((1, 6) if outside else (0, 1)), 3 * each))
        floor = self.place(azimuth, self.radius_at(azimuth, 0 * z) * span, 0 * z)
        azimuth, z = self._anywhere(random, each)
        share, edge = random.random(each), np.full(each, self.height)
        roofs = [
            self.place(a, self.radius_at(a, edge) * s, edge + self.radius * (1 - s) / 12)
            for a, s in [(azimuth, np.sqrt(share)), (azimuth + 1, np.sqrt(1 - share))]
        ]
        column = self.place(azimuth, 0.3, z) + np.array([0.3 + 1.2 * outside, 0, 0]) * self.radius
        stair = self.wall(random, z / self.height * 1.5, z, -side * (0.1 + 0.8 * share))
        ladder = self.wall(random, 4 + 0.5 * share / self.radius, z, -side * 0.18)
        girder = self.wall(random, azimuth, edge - 1.1, -side * 0.6 * share)
        far = random.uniform(-30, 30, (count - 9 * each, 3)) * self.radius + self.origin
        return np.concatenate([floor, *roofs, column, stair, ladder, girder, far])

    def areas(self):
        """Each course's mean section, by quadrature."""
        rise = self.height / self.courses
        azimuth, z = np.meshgrid(np.arange(1440) * np.pi / 720, (np.arange(50) + 0.5) / 50 * rise)
        squares = [self.radius_at(azimuth, z + n * rise) ** 2 for n in range(self.courses)]
        return np.pi * np.mean(squares, axis=(1, 2))

    def _anywhere(self, random, count):
        return random.uniform(0, 2 * np.pi, count), random.uniform(0, self.height, count)


def radii_of(fit):
    return np.array([partition.radius_m for partition in fit.partitions])
