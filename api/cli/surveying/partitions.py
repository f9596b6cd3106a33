"""A shell's fit on the screen."""

import click

from api.cli.console import figure, print_table
from engine.fitting.result import Model, Partition, ShellFit

_MODELS = {
    Model.SHARED_AXIS: "one axis for the whole tank, and a radius for each partition",
    Model.FREE_CENTRES: "a centre and a radius for each partition",
}


def print_partitions(fit: ShellFit) -> None:
    dense = any(partition.wall_area_m2 for partition in fit.partitions)
    headings = ["", "from z m", "to z m", "points", "rejected", "centre x m", "centre y m"]
    headings += ["radius m", "± mm", "diameter m", "its sd mm"]
    headings += ["wall area m²", "over circle %"] * dense
    rows = (_row(number, part)[: len(headings)] for number, part in enumerate(fit.partitions, 1))
    print_table(headings, rows)
    click.echo(f"\nModel: {_MODELS[fit.model]}. ± is the radius' standard uncertainty.")
    if fit.tilt_mm_per_m is None:
        click.echo("Tilt: unknown; the points span too little height.")
    else:
        tilt = f"{fit.tilt_mm_per_m:.2f} ± {fit.u_tilt_mm_per_m:.2f} mm/m"
        click.echo(f"Tilt: {tilt}, towards {fit.tilt_azimuth_deg:.0f}° clockwise from +y.")
    click.echo(f"The wall lies {1000 * fit.rms_m:.1f} mm (rms) from the circles.")


def _row(number: int, part: Partition) -> list[str]:
    return [
        str(number),
        *(figure(z_m, 3) for z_m in (part.z_min_m, part.z_max_m)),
        *map(str, (part.points, part.rejected)),
        *(figure(value_m, 4) for value_m in (part.centre_x_m, part.centre_y_m, part.radius_m)),
        figure(1000 * part.u_radius_m, 2),
        figure(2 * part.radius_m, 4),
        figure(part.diameter_sd_m and 1000 * part.diameter_sd_m, 1),
        figure(part.wall_area_m2, 4),
        figure(part.wall_area_excess_percent, 4),
    ]
