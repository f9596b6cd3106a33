"""Which column of a list holds what: as the user says, by its headings, or by its figures."""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from drivers.files.headers import Names
from drivers.files.numbers import is_number, split_unit
from drivers.files.sheets import Sheet
from drivers.points.options import COLUMN_ROLES
from engine.errors import InputError

Roles = dict[str, int]


def _names(names: str) -> Names:
    return tuple(names.split(", "))


def _axis(letter: str, names: str) -> Names:
    forms = "{}, {} coord, {} coordinate, coord {}, coordenada {}, pos {}, position {}, point {}"
    return _names(f"{forms.replace('{}', letter)}, {names}")


def _angle(names: str) -> Names:
    return (*_names(names), *(f"{name} dms" for name in _names(names)))


# Of two headings for one role, the earlier name wins.
NAMES: dict[str, Names] = {
    "id": _names(
        "id, point id, point, point name, point number, point no, pt, pt id, pt no, pid, pnt, "
        "name, punto, pto, nombre, number, numero, no, nr, num, p, label, shot"
    ),
    "x": _axis("x", "east, easting, e, este, rechtswert"),
    "y": _axis("y", "north, northing, n, norte, hochwert"),
    "z": _axis("z", "elevation, elev, height, cota, elevacion, altura, el, h, rl, level, up"),
    "hz": _angle(
        "hz, ha, hz angle, horizontal angle, h angle, horizontal, har, azimuth, az, azimut, "
        "acimut, angulo horizontal, ang horizontal, ah"
    ),
    "zenith": _angle(
        "zenith, zenith angle, v, va, za, vz, v angle, vertical angle, vertical, cenital, "
        "angulo cenital, angulo vertical, ang vertical, av"
    ),
    "slope": _names(
        "slope, slope distance, slope dist, sd, s dist, distancia inclinada, dist inclinada, di, "
        "distance, dist, distancia, range, s"
    ),
    "station": _names("station, stn, setup, estacion"),
    "instrument height": _names("instrument height, hi, ih, altura instrumento"),
    "target height": _names("target height, ht, th, hr, reflector height, altura prisma"),
}
POLAR = ("hz", "zenith", "slope")

_JUDGED_ROWS = 2000
_WHOLE = re.compile(r"[-+]?\d+")
# No tank is this wide in metres, but a round of horizontal angles is wider.
_WIDEST_TANK, _FULL_CIRCLE = 150, 400


def roles_of(sheet: Sheet, stated: tuple[str, ...] | None) -> Roles:
    if stated is not None:
        roles = _stated(sheet, stated)
    else:
        roles = _headed(sheet) if sheet.headings else _guessed(sheet)
    if not ({"x", "y"} <= roles.keys() or set(POLAR) <= roles.keys()):
        headings = ", ".join(heading.text[:30] for heading in sheet.headings[:12])
        among = f" among {headings}" if headings and stated is None else ""
        raise _unclear(sheet, f"there is neither x and y nor hz, zenith and slope{among}")
    return roles


def _unclear(sheet: Sheet, cause: str, example: str = "id,x,y,z") -> InputError:
    cure = f"name the columns in their order, as in --columns {example} (- skips one)"
    return InputError(f"{sheet.name}: {cause}; {cure}", "columns")


def _stated(sheet: Sheet, stated: tuple[str, ...]) -> Roles:
    roles: Roles = {}
    for column, name in enumerate(name.strip().lower() for name in stated):
        if name in ("-", ""):
            continue
        role = next((role for role, names in NAMES.items() if name in names), None)
        if role is None or role in roles:
            known = ", ".join(COLUMN_ROLES)
            raise InputError(f"--columns: {name!r} is unknown or repeated; use {known}", "columns")
        roles[role] = column
    if max(roles.values(), default=0) >= sheet.width:
        raise _unclear(sheet, f"the file has only {sheet.width} columns")
    return roles


def _headed(sheet: Sheet) -> Roles:
    roles: Roles = {}
    for role, names in NAMES.items():
        found = next(filter(None, (sheet.matches([name]) for name in names)), [])
        if len(found) > 1:
            raise _unclear(sheet, f"{len(found)} columns are headed {role}")
        if found:
            roles[role] = found[0]
    if "z" not in roles and "x" in roles and not set(POLAR) <= roles.keys():
        spare = [n for n in _figures(sheet) if n not in roles.values() and n > roles["x"]]
        if spare:
            raise _unclear(sheet, f"{sheet.headings[spare[0]].text[:30]!r} may or may not be z")
    return roles


def _figures(sheet: Sheet) -> dict[int, list[str]]:
    """The first cells of those columns that hold mostly numbers."""
    rows = list(islice(sheet.rows(), _JUDGED_ROWS))
    columns = {}
    for column in range(sheet.width):
        cells = (row.cell(column) for row in rows)
        bare = (cell if is_number(cell) or not column else split_unit(cell)[0] for cell in cells)
        numbers = list(filter(is_number, bare))
        if len(numbers) > len(rows) / 2:
            columns[column] = numbers
    return columns


def _guessed(sheet: Sheet) -> Roles:
    """An optional name, then x, y, z; any further numbers are whole: codes, intensity, colours."""
    figures = _figures(sheet)
    columns = list(figures)
    whole = [all(map(_WHOLE.fullmatch, figures[column])) for column in columns]
    roles: Roles = {} if 0 in figures else {"id": 0}
    if len(columns) >= 3 and whole[0] and _counts_points(figures[columns[0]], whole):
        if len(columns) == 3:
            raise _unclear(sheet, "the first number may be a point's name or its x", "x,y,z")
        roles, columns, whole = {"id": columns[0]} | roles, columns[1:], whole[1:]
    if len(columns) < 2:
        raise _unclear(sheet, "this is no known instrument's format, and no list of coordinates")
    if not all(whole[3:]) or (len(columns) > 3 and all(whole[:3]) and not roles):
        raise _unclear(sheet, f"there are {len(figures)} columns of numbers and no header")
    if len(columns) >= 3 and _looks_polar(sheet, [(n, figures[n]) for n in columns[:3]]):
        example = ",".join([*roles, *POLAR])
        raise _unclear(sheet, "the figures may be angles and distances, or coordinates", example)
    return roles | dict(zip("xyz", columns, strict=False))


def _counts_points(cells: list[str], whole: list[bool]) -> bool:
    """Whole numbers are names if they count up, or if the coordinates after them have decimals."""
    steps = np.diff([float(cell) for cell in cells])
    counts_up = len(steps) > 0 and (steps == 1).mean() > 0.5
    return bool(counts_up or (len(whole) > 3 and not all(whole[1:4])))


def _looks_polar(sheet: Sheet, columns: list[tuple[int, list[str]]]) -> bool:
    with suppress(InputError):
        values = [np.array([sheet.number(cell, n) for cell in cells]) for n, cells in columns]
        in_range = all(column.min() >= 0 and column.max() <= _FULL_CIRCLE for column in values)
        spans = [np.ptp(np.quantile(column, [0.1, 0.9])) for column in values]
        return in_range and max(spans) > _WIDEST_TANK
    return False
