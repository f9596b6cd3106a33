"""A survey on the screen."""

import shutil
import textwrap
from typing import Any

import click

from api.cli.console import figure, print_json, print_table, warn
from api.cli.site_client import SiteClient

Json = dict[str, Any]


def show(client: SiteClient, path: str, as_json: bool) -> None:
    survey, fit = client.get(path), client.get(f"{path}/fit")
    if survey["state"] in ("complete", "finished"):
        warn(*survey["warnings"], *fit["warnings"])
    if as_json:
        print_json(survey | {"fit": fit})
        return
    click.echo(f"Survey {survey['id']} of {survey['name']}: {survey['state']}, {_extent(survey)}")
    if survey["message"]:
        click.echo(f"Stopped: {survey['message']}")
    if fit["partitions"]:
        click.echo()
        headings = ["course", "points", "rejected", "radius, m", "diameter sd, mm", "u(radius), mm"]
        print_table(headings, map(_partition_row, fit["partitions"]))
    click.echo()
    for finding in fit["findings"]:
        _echo_beside(finding["outcome"], finding["text"])
    rejected = [str(p["number"]) for p in fit["points"] if p["status"] == "kept" and not p["used"]]
    if rejected:
        click.echo(f"\nShots that the fit leaves out: {', '.join(rejected[:50])}")
    click.echo(f"\nVerdict: {'meets' if fit['passed'] else 'does not meet'} the standard's rules.")


def show_finished(finished: Json, as_json: bool) -> None:
    warn(*finished["warnings"])
    if as_json:
        print_json(finished)
        return
    click.echo(
        f"Capacity {finished['capacity_m3']:.3f} m3 ± {figure(finished['uncertainty_m3'], 3)} "
        f"(k = 2) at {finished['top_level_m']:.3f} m. Wrote {', '.join(finished['files'])}."
    )
    if table := finished["survey"]["table"]:
        click.echo(f"It is table {table} of tank {finished['survey']['tank']}.")


def _extent(survey: Json) -> str:
    if file := survey["file"]:
        return f"{file['points']:,} points from {file['name']}"
    done, planned = survey["points_done"], survey["points_planned"]
    return f"{done} of {planned} points, {survey['shots']} shots stored"


def _echo_beside(label: str, text: str) -> None:
    width = shutil.get_terminal_size((200, 0)).columns
    click.echo(textwrap.fill(f"{label:8}{text}", width, subsequent_indent=" " * 8))


def shot_line(shot: Json) -> str:
    distance = f" {shot['slope_m']:.4f} m" if shot["slope_m"] is not None else ""
    why = "; ".join(filter(None, [shot["warning"], shot["reason"]]))
    line = f"shot {shot['number']} {shot['target']}{distance} {shot['status']}"
    return f"{line}: {why}" if why else line


def check_line(check: Json) -> str:
    tested = "distances only" if check["kind"] == "driven" else "distances and angles"
    if check["baseline"]:
        return f"station {check['station']}: references fixed; checks are {check['kind']}, {tested}"
    worst_m = max(abs(target["distance_moved_m"]) for target in check["targets"])
    outcome = "passed" if check["passed"] else "FAILED"
    return f"check {check['number']} {outcome} ({check['kind']}, {tested}): {1000 * worst_m:.1f} mm"


def partition_line(partition: Json) -> str:
    return (
        f"course {partition['course']}: R {partition['radius_m']:.4f} m, "
        f"sd {_millimetres(partition['diameter_sd_m'])} mm"
    )


def _partition_row(partition: Json) -> list[str]:
    return [
        *(str(partition[key]) for key in ("course", "points", "rejected")),
        figure(partition["radius_m"], 4),
        _millimetres(partition["diameter_sd_m"]),
        _millimetres(partition["u_radius_m"]),
    ]


def _millimetres(length_m: float | None) -> str:
    return figure(None if length_m is None else 1000 * length_m, 1)
