"""Horizontal tanks' true volumes, by a method that shares nothing with the product's.

The product cuts a tank into slices across its axis. Here it is cut into rods along the axis.
"""

import json
from dataclasses import dataclass, field

import numpy as np

FLAT = {"kind": "flat"}


@dataclass(frozen=True)
class TrueTank:
    width: float = 2.5
    height: float = 2.5
    length: float = 8.0
    gauge: float = 2.0
    tilt_deg: float = 1.5
    roll_deg: float = 0.0
    low: dict = field(default_factory=lambda: FLAT)
    high: dict = field(default_factory=lambda: FLAT)
    plumb: bool = False
    dip_plate: float = 0.0

    def volumes(self, readings, rods=700):
        cells = (np.arange(rods) + 0.5) / rods
        rise = cells[:, None] * np.pi / 2
        radius, bearing = np.sin(rise), 2 * np.pi * np.arange(2 * rods) / (2 * rods)
        area = radius * np.cos(rise) * (np.pi / 2 / rods) * (np.pi / rods)
        area *= self.width * self.height / 4
        across = radius * np.cos(bearing) * self.width / 2
        up = radius * np.sin(bearing) * self.height / 2
        start, end = -self._depth(self.low, radius), self.length + self._depth(self.high, radius)
        rod_feet = self._elevation(0.0, across, up)
        volumes = []
        for reading in readings:
            keel = self.dip_plate - self.height / 2
            surface = self._elevation(self.gauge, 0.0, keel + (0.0 if self.plumb else reading))
            surface += reading if self.plumb else 0.0
            wet_to = (surface - rod_feet) / np.sin(np.radians(self.tilt_deg))
            volumes.append(np.sum(area * (np.clip(wet_to, start, end) - start)))
        return np.array(volumes)

    def write(self, path, **replaced):
        section = {"width": f"{self.width} m", "height": f"{self.height} m"}
        keys = {
            "id": "H",
            "shape": "horizontal",
            **({"diameter": f"{self.width} m"} if self.width == self.height else section),
            "length": f"{self.length} m",
            "tilt": f"{self.tilt_deg} deg",
            "roll": f"{self.roll_deg} deg",
            "dip_point": f"{self.dip_plate} m",
            "low_head": _with_metres(self.low),
            "high_head": _with_metres(self.high),
            "gauge": {
                "from_low_end": f"{self.gauge} m",
                "reads": "plumb" if self.plumb else "square-to-axis",
            },
        } | replaced
        path.write_text("".join(f"{k} = {_toml(v)}\n" for k, v in keys.items() if v is not None))
        return path

    def _elevation(self, along, across, up):
        tilt, roll = np.radians([self.tilt_deg, self.roll_deg])
        return along * np.sin(tilt) + (across * np.sin(roll) + up * np.cos(roll)) * np.cos(tilt)

    def _depth(self, head, fraction):
        """How far the head stands out, at this fraction of the radius from the axis."""
        shell = self.height / 2
        r = fraction * shell
        match head["kind"]:
            case "flat":
                return 0 * r
            case "conical":
                return head["depth"] * (1 - fraction)
            case "ellipsoidal":
                return head["depth"] * np.sqrt(1 - fraction**2)
            case "spherical":
                sphere = (shell**2 + head["depth"] ** 2) / (2 * head["depth"])
                return np.sqrt(sphere**2 - r**2) - (sphere - head["depth"])
        crown, knuckle = head["crown_radius"], head["knuckle_radius"]
        on_crown = np.sqrt(crown**2 - r**2) - np.sqrt(
            (crown - knuckle) ** 2 - (shell - knuckle) ** 2
        )
        on_knuckle = np.sqrt(np.maximum(knuckle**2 - (r - shell + knuckle) ** 2, 0))
        return np.where(r < crown * (shell - knuckle) / (crown - knuckle), on_crown, on_knuckle)


def _with_metres(head):
    return {key: value if key == "kind" else f"{value} m" for key, value in head.items()}


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)
