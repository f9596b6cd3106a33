"""From a chart's file, in any layout, to a capacity table."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from drivers.charts import json_charts, vocabulary
from drivers.charts.columns import read_columns
from drivers.charts.entries import Printed
from drivers.charts.facts import facts_in_titles
from drivers.charts.fractions import (
    FROM,
    Fractions,
    fill_in,
    fractions_in_json,
    fractions_in_sheet,
    is_banded,
)
from drivers.charts.grid import grid_layout, read_grid
from drivers.charts.options import ChartOptions, GaugedBy
from drivers.charts.review import Reviewed, review
from drivers.files.headers import parse_heading
from drivers.files.rows import Layout, find_layout
from drivers.files.sheets import Sheet, Source, all_rows, head, parse_sources, part
from drivers.files.text import decode, read_bytes
from drivers.files.workbook import is_workbook
from engine.errors import InputError
from engine.tables.capacity import CapacityTable
from engine.units import Unit

MAX_CHART_BYTES = 50_000_000
MAX_CHART_ROWS = 200_000

_AS_FOUND = ChartOptions()


class NoReferenceHeightError(InputError):
    """An ullage table gives no levels until the height that it is gauged from is known."""


def read_chart(
    path: Path, options: ChartOptions = _AS_FOUND
) -> tuple[CapacityTable, tuple[str, ...]]:
    """The table, and warnings of rows that look wrong."""
    return parse_chart(read_bytes(path, MAX_CHART_BYTES), str(path), options)


def parse_chart(
    data: bytes, name: str, options: ChartOptions = _AS_FOUND
) -> tuple[CapacityTable, tuple[str, ...]]:
    if not is_workbook(data) and json_charts.looks_like_json(text := decode(data, name)):
        document = json_charts.parse_json(text, name)
        if table := json_charts.own_table(document, name):
            height_m = _reference_height(name, table.reference_height_m, options)
            return replace(table, reference_height_m=height_m), ()
        if is_banded(document):
            raise InputError(
                f"{name}: this is a fractions table; give its main table, "
                "and this one as the option fractions"
            )
        sources: dict[str, Source] = {name: json_charts.as_rows(document, name)}
    else:
        sources = parse_sources(data, name, options.worksheet)
    printed, appended = _first_chart(sources, options)
    stated, unread = facts_in_titles(printed.sheet)
    facts: dict[str, Any] = stated | printed.facts
    height_m = _reference_height(name, facts.get("reference_height_m"), options)
    facts["reference_height_m"] = height_m
    chart = review(printed, _gauged_by(printed, options))
    if options.fractions:
        chart = _with_fractions(
            chart, _read_fractions(options.fractions, chart.level_unit, options)
        )
    elif appended:
        chart = _with_fractions(chart, _fractions(*appended, chart.level_unit, options))
    levels, volumes, spreads = _by_innage(chart, height_m, name)
    try:
        table = CapacityTable(levels, volumes, spreads, **facts)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return table, (*unread, *chart.warnings)


def _first_chart(
    sources: dict[str, Source], options: ChartOptions
) -> tuple[Printed, tuple[str, Source] | None]:
    """The first worksheet past any cover, and the fractions table under it or on the next."""
    places = list(sources)
    index = next(
        (i for i, place in enumerate(places[:-1]) if _is_tabular(sources[place])), len(places) - 1
    )
    place, following = [*places, ""][index : index + 2]
    main, below = _split(place, sources[place])
    if layout := grid_layout(head(main)):
        printed = read_grid(place, main, layout, options)
    else:
        layout = find_layout(head(main), vocabulary.EXPECTED, place)
        printed = read_columns(Sheet(place, main, layout, options), options)
    if below:
        return printed, (place, below)
    if vocabulary.speaks_of_fractions(following.rpartition(", sheet ")[2]):
        return printed, (following, sources[following])
    return printed, None


def _is_tabular(source: Source) -> bool:
    return sum(sum(cell[:1].isdigit() for cell in row.cells) > 1 for row in head(source)) > 1


def _split(name: str, source: Source) -> tuple[Source, Source | None]:
    """Part the main table from a fractions table printed under it."""
    rows = list(islice(all_rows(source), MAX_CHART_ROWS + 1))
    if len(rows) > MAX_CHART_ROWS:
        raise InputError(f"{name}: more than the limit of {MAX_CHART_ROWS:,} rows for a table")
    for index, row in enumerate(rows):
        titled = row.cells[0][:1].isalpha() and vocabulary.speaks_of_fractions(row.cells[0])
        if titled and _is_tabular(rows[:index]) and _is_tabular(rows[index:]):
            return part(source, 1, row.line), part(source, row.line)
    return source, None


def _gauged_by(printed: Printed, options: ChartOptions) -> GaugedBy | None:
    titles = " ".join(cell for row in printed.sheet.preamble for cell in row.cells)
    return options.by or printed.by or vocabulary.gauged_by(titles)


def _reference_height(name: str, stated_m: float | None, options: ChartOptions) -> float | None:
    given_m = options.reference_height_m
    if stated_m is not None and given_m is not None and abs(stated_m - given_m) > 5e-4:
        raise InputError(
            f"{name}: the table's reference height is {stated_m:g} m, not {given_m:g} m as given"
        )
    return given_m if stated_m is None else stated_m


def _read_fractions(path: Path, level_unit: Unit, options: ChartOptions) -> Fractions:
    data, name = read_bytes(path, MAX_CHART_BYTES), str(path)
    if not is_workbook(data) and json_charts.looks_like_json(text := decode(data, name)):
        document = json_charts.parse_json(text, name)
        if is_banded(document):
            return fractions_in_json(document, name, level_unit)
        return _fractions(name, json_charts.as_rows(document, name), level_unit, options)
    return _fractions(*next(iter(parse_sources(data, name).items())), level_unit, options)


def _fractions(name: str, source: Source, level_unit: Unit, options: ChartOptions) -> Fractions:
    rows = head(source)
    # Where each band is a row, the header holds numbers: 1, 2, 3… millimetres.
    banded = next((row for row in rows if parse_heading(row.cells[0]).is_called(FROM)), None)
    if banded:
        headings = tuple(map(parse_heading, banded.cells))
        layout = Layout((), banded, headings, banded.line + 1, len(headings))
    else:
        layout = find_layout(rows, vocabulary.EXPECTED, name)
    return fractions_in_sheet(Sheet(name, source, layout, options), level_unit)


def _with_fractions(chart: Reviewed, fractions: Fractions) -> Reviewed:
    rows, warnings = fill_in(chart.rows, fractions, chart.level_unit, chart.volume_unit)
    spreads = None
    if chart.uncertainties_m3:
        # Only the interpolation is wanted of this table.
        readings = [reading for reading, _ in chart.rows]
        main = CapacityTable(readings, readings, chart.uncertainties_m3)
        spreads = [main.uncertainty_at(reading) or 0.0 for reading, _ in rows]
    return chart._replace(rows=rows, uncertainties_m3=spreads, warnings=chart.warnings + warnings)


def _by_innage(
    chart: Reviewed, height_m: float | None, name: str
) -> tuple[list[float], list[float], list[float] | None]:
    readings, volumes = ([row[column] for row in chart.rows] for column in (0, 1))
    if chart.by == "innage":
        return readings, volumes, chart.uncertainties_m3
    if height_m is None:
        raise NoReferenceHeightError(
            f"{name}: an ullage table needs the reference height to give levels; "
            "state it with --reference-height, or in a site file as reference_height"
        )
    levels = [round(height_m - ullage_m, 12) for ullage_m in reversed(readings)]
    return levels, volumes[::-1], chart.uncertainties_m3 and chart.uncertainties_m3[::-1]
