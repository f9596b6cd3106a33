"""Dips, samples, tickets and servo commands, typed into Chromium."""

import re
import time
from datetime import datetime, timedelta, timezone

import pytest
from playwright.sync_api import expect

from tests.support.browser import accessibility_faults, press, settled
from tests.support.waiting import wait_until

ODD = "tanks/A%2F1%20%23%3Cb%3E"
LIMA = timezone(timedelta(hours=-5))


def dip_form(page):
    press(page, "Enter a dip")
    return page.get_by_role("dialog"), page.get_by_label(re.compile("^Reading"))


def test_a_refused_dip_keeps_what_was_typed_and_a_comma_is_never_guessed_at(site, visit):
    page = visit(f"{ODD}/dips", expected=["status of 422"])
    dialog, readings = dip_form(page)
    for reading, text in zip(readings.all(), ("2,65", "2,66", "2,65"), strict=True):
        reading.fill(text)
    page.get_by_label("Note").fill("<b>windy</b>")
    press(dialog, "Store the dip")
    expect(readings.first).to_have_accessible_description(re.compile("differ by 10.0 mm"))
    expect(readings.first).to_have_attribute("aria-invalid", "true")
    expect(readings.first).to_be_focused()
    expect(readings.nth(1)).to_have_value("2,66")
    assert accessibility_faults(page) == []

    for reading in readings.all():
        reading.fill("2,651")
    press(dialog, "Store the dip")
    expect(dialog.get_by_role("button", name="2651 m")).to_be_visible()
    assert site.get(f"{ODD}/dips") == []
    press(dialog, "2.651 m")
    expect(page.get_by_role("dialog", name="is stored")).to_contain_text("265.100 m³")
    press(page, "Close")
    expect(page.get_by_role("row").filter(has_text="<b>windy</b>")).to_contain_text("2.651")
    [dip] = site.get(f"{ODD}/dips")
    assert (dip["level_m"], dip["entered_by"]) == (2.651, "ana")

    press(page, "Withdraw")
    page.get_by_label("Reason").fill("wrong tank")
    press(dialog, "Withdraw")
    expect(page.get_by_role("row").filter(has_text="<b>windy</b>")).to_contain_text("Withdrawn")


def test_a_dip_in_feet_whose_answer_was_lost_is_stored_once(site, visit):
    page = visit("tanks/T1/dips", expected=["ERR_FAILED"], units="oilfield")
    dialog, _ = dip_form(page)
    for number in (1, 2):
        page.get_by_label(f"Reading {number}, ft").fill("16")
        page.get_by_label(f"Reading {number}, in").fill("4 7/8")

    def lose_the_answer(route):
        if route.request.method != "POST":
            return route.continue_()
        route.fetch()
        return route.abort()

    page.route("**/dips", lose_the_answer)
    press(dialog, "Store the dip")
    expect(dialog).to_contain_text("did not answer")
    page.unroute("**/dips")
    first_sent = int(time.time())
    wait_until(lambda: int(time.time()) > first_sent)
    press(dialog, "Store the dip")
    expect(page.get_by_role("dialog", name="is stored")).to_contain_text("16′ 4 7/8″")
    [dip] = site.get("tanks/T1/dips")
    assert dip["level_m"] == pytest.approx(196.875 * 0.0254)


def test_a_sample_is_refused_in_spanish_and_then_counts_at_once(visit):
    page = visit("tanks/T1/samples", expected=["status of 422"], language="es")
    press(page, "Registrar muestra")
    density = page.get_by_label("Densidad, kg/m³")
    density.fill("8.6.1")
    density.press("Enter")
    expect(density).to_have_accessible_description(re.compile("no es un número"))
    density.fill("861,5")
    density.press("Enter")
    expect(page.get_by_label("Valores en vivo")).to_contain_text("861.5 kg/m³")


def test_a_ticket_takes_its_times_in_the_sites_zone(site, visit):
    page = visit("tanks/S1/tickets", options={"timezone_id": "Asia/Tokyo"})
    opened = datetime.now(LIMA).replace(second=0, microsecond=0) - timedelta(hours=2)
    press(page, "Write a ticket")
    gauges = (("Opening", opened, "3"), ("Closing", opened + timedelta(hours=1), "2,7"))
    for end, moment, level in gauges:
        gauge = page.get_by_role("group", name=f"{end} gauge")
        gauge.get_by_label("Time").fill(f"{moment:%Y-%m-%dT%H:%M}")
        gauge.get_by_text("Gauged by hand").click()
        gauge.get_by_label("Reading 1").fill(level)
        gauge.get_by_label("Reading 2").fill(level)
        gauge.get_by_label("Temperature, °C", exact=True).fill("15")
    assert accessibility_faults(page) == []
    press(page, "Issue the ticket")
    expect(page.get_by_role("dialog", name="Ticket 1")).to_contain_text("NSV 30.000 m³")
    assert datetime.fromisoformat(site.get("tickets/1")["opening"]["time"]) == opened


def test_a_servo_dips_for_water_once_that_is_confirmed(site, visit):
    page = visit("tanks/S1/gauges")
    press(page, "Water dip")
    expect(page.get_by_role("dialog")).to_contain_text("leaves the surface")
    assert site.get("devices/servo/commands") == []
    press(page, "Send the command")
    expect(page.get_by_role("row").filter(has_text="Water dip")).to_contain_text("0.120 m")


def test_a_typed_time_is_found_in_a_zone_whose_clocks_change(visit):
    """In 2026 Madrid's clocks skip 02:00 to 03:00 on 29 March, and repeat it on 25 October."""
    page = visit()
    settled(page)
    found = page.evaluate(
        """async walls => {
            (await import("/pages/core/session.js")).site.timezone = "Europe/Madrid";
            const { instantsAt } = await import("/pages/core/time.js?anew");
            return walls.map(wall => instantsAt(wall).map(at => new Date(at).toISOString()));
        }""",
        ["2026-03-29T02:30", "2026-03-29T03:30", "2026-10-25T02:30"],
    )
    assert found == [
        [],
        ["2026-03-29T01:30:00.000Z"],
        ["2026-10-25T00:30:00.000Z", "2026-10-25T01:30:00.000Z"],
    ]
