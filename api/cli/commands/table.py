"""innage table: a capacity table or a certificate, on the screen or in a file."""

from functools import partial
from pathlib import Path
from typing import Any, get_args

import click

from acquisition.calibration.tank_file import calibrate, read_tank_file
from acquisition.config.table_source import is_tank_file
from api.cli.console import Quantity, json_option, print_table, warn
from api.cli.options.charts import chart_flags, chart_options
from api.documents.content import NO_BREAK, THOUSANDS, Cell, Document, Facts, Table, text_of
from api.documents.edition import Edition
from api.documents.layout import Gauge, Language, Layout, Units, VolumeUnit, format_of
from api.documents.messages import translate
from api.documents.tables import render_table
from drivers.charts.options import ChartOptions
from drivers.charts.reader import read_chart
from engine.calibration.result import Calibration
from engine.errors import InputError
from engine.tables.capacity import CapacityTable
from engine.units import Dimension

_FILE = click.Path(dir_okay=False, path_type=Path)


def _one_of(words: object) -> click.Choice[str]:
    return click.Choice(get_args(words), case_sensitive=False)


@click.command("table")
@click.argument("path", metavar="TANK.toml|CHART", type=_FILE)
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=_FILE,
    help="A .csv, .xlsx, .json or .pdf file to write. May be repeated.",
)
@click.option(
    "--units", type=_one_of(Units), default="metric", help="Oilfield: feet and inches, barrels."
)
@click.option("--volume", type=_one_of(VolumeUnit), help="Give volumes in this unit.")
@click.option("--by", type=_one_of(Gauge), default="innage", help="How the table is entered.")
@click.option(
    "--step", type=Quantity(Dimension.LENGTH), help="Between entries. 1 cm or 1 in unless given."
)
@click.option("--language", type=_one_of(Language), default="en", help="English or Spanish.")
@json_option
@chart_flags
def command(
    path: Path,
    outputs: tuple[Path, ...],
    units: Units,
    volume: VolumeUnit | None,
    by: Gauge,
    step: float | None,
    language: Language,
    as_json: bool,
    **chart: Any,
) -> None:
    """Make a capacity table or a certificate: innage table tank.toml -o tank.pdf.

    Given a chart instead of a tank file, it converts the chart.
    """
    layout = Layout(units, volume, by, step, language)
    formats = {output: format_of(output) for output in outputs}
    options = chart_options(**chart)
    source, warnings = _open(path, options)
    warn(*(translate(warning, language) for warning in warnings))
    for output in outputs:
        _refuse_to_overwrite(output, path, options)
    render = partial(render_table, source, layout=layout, name=path.stem, warnings=warnings)
    for output, format in formats.items():
        _save(output, render(format))
        click.echo(f"wrote {output}", err=as_json)
    if as_json:
        click.echo(render("json"), nl=False)
    elif not outputs:
        _print(Edition(source, layout, path.stem, warnings).document())


def _open(path: Path, options: ChartOptions) -> tuple[Calibration | CapacityTable, tuple[str, ...]]:
    if not is_tank_file(path):
        return read_chart(path, options)
    if options != ChartOptions():
        raise InputError(
            f"{path}: a tank file states its own units and heights, so drop the flags for charts; "
            "--units, --volume and --by lay the table out"
        )
    calibration = calibrate(path)
    return calibration, calibration.warnings


def _refuse_to_overwrite(output: Path, path: Path, options: ChartOptions) -> None:
    """Field readings are CSV or xlsx too, and may be the only copy."""
    if not output.exists():
        return
    stated = read_tank_file(path).model_dump() if is_tank_file(path) else options.fractions
    if any(map(output.samefile, [path, *_files_named(stated)])):
        raise InputError(f"{output}: the table is made from this file; write it to another")


def _files_named(value: object) -> list[Path]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [path for item in value for path in _files_named(item)]
    return [value] if isinstance(value, Path) and value.exists() else []


def _save(output: Path, content: bytes) -> None:
    """Whole or not at all: a table that is cut short would still be read as a table."""
    draft = output.with_name(f".{output.name}.part")
    try:
        try:
            draft.write_bytes(content)
            draft.replace(output)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None


def _print(document: Document) -> None:
    """The tables that a gauger needs, and last the capacity, where the eye comes to rest."""
    front, *sections = document.sections
    for section in sections:
        for table in section.blocks if section.legend else ():
            if isinstance(table, Table):
                click.echo(f"{section.title}\n")
                print_table(table.headings, [list(map(_plain, row)) for row in table.rows])
                click.echo(f"\n{table.note or section.legend}\n")
    click.echo(document.subject)
    for facts in front.blocks:
        if isinstance(facts, Facts) and facts.headline:
            click.echo("\n".join(f"  {label}: {_plain(value)}" for label, value in facts.items))


def _plain(cell: Cell) -> str:
    return text_of(cell).replace(NO_BREAK, " ").replace(THOUSANDS, "")
