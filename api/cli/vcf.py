"""`innage vcf`: volume correction factors."""

from typing import get_args

import click

from api.cli.console import Quantity, figure, json_option, print_json, print_table, warn
from engine.errors import InputError
from engine.petroleum.api1980 import Api1980
from engine.petroleum.api2004 import Api2004
from engine.petroleum.density import Hydrometer, observed_density, parse_density
from engine.petroleum.liquid import Commodity
from engine.units import Dimension

_TEMPERATURE = Quantity(Dimension.TEMPERATURE)


@click.command()
@click.option("--product", type=click.Choice(get_args(Commodity)), required=True)
@click.option("--density", required=True, help='At base: "850 kg/m3". At 60 degF: "33 API".')
@click.option("--temperature", type=_TEMPERATURE, required=True, help='Such as "30 degC".')
@click.option("--pressure", type=Quantity(Dimension.PRESSURE), default="0 kPa", help="Gauge.")
@click.option("--base", type=_TEMPERATURE, default="15 degC", show_default=True)
@click.option("--observed", is_flag=True, help="The density is at this temperature and pressure.")
@click.option("--alpha", type=Quantity(Dimension.EXPANSION), help='Special: "0.00058 /degF".')
@click.option(
    "--hydrometer",
    type=click.Choice(get_args(Hydrometer)),
    help="The observed density is a glass hydrometer's, calibrated at this temperature.",
)
@click.option("--edition", type=click.Choice(["2004", "1980"]), default="2004", show_default=True)
@json_option
def command(
    product: Commodity,
    density: str,
    temperature: float,
    pressure: float,
    base: float,
    observed: bool,
    alpha: float | None,
    hydrometer: Hydrometer | None,
    edition: str,
    as_json: bool,
) -> None:
    """Volume correction factors by API MPMS 11.1, unrounded."""
    try:
        stated = parse_density(density)
    except InputError as error:
        raise click.BadParameter(str(error), param_hint="'--density'") from error
    if observed:
        stated = observed_density(stated.kg_m3, temperature, hydrometer)
    elif hydrometer:
        raise InputError("--hydrometer is for an observed density; add --observed")
    if edition == "1980" and pressure > 0:
        raise InputError("the 1980 tables have no correction for pressure; leave --pressure out")
    liquid = (
        Api1980(product, stated, base, alpha)
        if edition == "1980"
        else Api2004(product, stated, base, alpha, pressure if observed else 0.0)
    )
    ctl, cpl = liquid.ctl(temperature), liquid.cpl(temperature, pressure)
    warn(*liquid.cautions(temperature))
    factors = {"ctl": ctl, "cpl": cpl, "ctpl": ctl * cpl}
    if as_json:
        print_json({"base_density_kg_m3": liquid.base_density_kg_m3, **factors})
        return
    rows = [(f"Density at {base:.4g} °C, kg/m³", figure(liquid.base_density_kg_m3, 4))]
    rows += [(name.upper(), figure(factor, 9)) for name, factor in factors.items()]
    print_table([liquid.standard, "unrounded"], rows, left=1)
