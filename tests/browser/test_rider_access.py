"""Screen readers, keyboards, small screens and languages."""

import pytest
from playwright.sync_api import expect

from tests.browser.rider import EAST, TRIP, WEST

OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll("#scroller, .card, .chip")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.id || box.className)"""


def tab_to(rider, selector):
    for _ in range(40):
        rider.page.keyboard.press("Tab")
        if rider.page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    raise AssertionError(f"Tab never reached {selector}")


def test_axe_finds_nothing_while_planning(rider, town_url):
    rider.page.goto(town_url)
    rider("#from").fill("way")
    expect(rider("[role=option]").first).to_be_visible()
    assert rider.violations() == []
    rider.open_route(f"{town_url}/?{TRIP}&route=3")
    assert rider.violations() == []
    rider.press(".map-menu summary")
    assert rider.violations() == []
    if rider.on_phone:
        rider.press("#handle")
        assert rider.violations() == []


@pytest.mark.parametrize("path", ["method?lang=de", "embed-code", f"embed?{TRIP}&colour=ffe600&fixed=true"])
def test_axe_finds_nothing_on_the_other_pages(rider, town_url, path):
    rider.page.goto(f"{town_url}/{path}", wait_until="networkidle")
    assert rider.violations() == []
    assert rider.page.evaluate(OVERFLOWING) == []


def test_everything_by_keyboard(rider, town_url):
    keyboard = rider.page.keyboard
    rider.page.goto(town_url)
    tab_to(rider, "#from")
    keyboard.type("img src")
    expect(rider("[role=option]").first).to_be_visible()
    keyboard.press("ArrowDown")
    expect(rider("#from")).to_have_attribute("aria-activedescendant", "from-list-0")
    keyboard.press("Enter")
    tab_to(rider, "#to")
    keyboard.type(EAST)
    rider.routed(lambda: keyboard.press("Enter"))

    tab_to(rider, "[name=route]")
    keyboard.press("ArrowRight")
    expect(rider("[name=route] >> nth=1")).to_be_focused()
    expect(rider("#announcement")).to_contain_text("30 m of climbing")
    tab_to(rider, ".profile")
    keyboard.press("End")
    expect(rider(".profile")).to_have_attribute("aria-valuetext", "1.9\u00a0km · altitude 400\u00a0m · Level")
    tab_to(rider, "#steps button")
    expect(rider(".step-place")).to_have_count(1)

    tab_to(rider, "#map")
    keyboard.press("Enter")
    expect(rider(".point-menu button").first).to_be_focused()
    keyboard.press("Escape")
    tab_to(rider, ".map-pin-to")
    before = rider.link["to"]
    rider.routed(lambda: keyboard.press("ArrowLeft"))
    assert rider.link["to"] != before
    expect(rider(".map-pin-to")).to_be_focused()


def test_the_sheet_moves_and_its_targets_suit_a_finger(new_rider, town_url):
    rider = new_rider(360)
    rider.open_route(f"{town_url}/?{TRIP}")
    assert rider("#panel").bounding_box()["y"] == 360
    expect(rider("#profiles")).to_be_in_viewport(ratio=1)
    expect(rider.chosen_card).to_be_in_viewport(ratio=1)
    sizes = rider("#scroller :is(button, a, label, .input, summary):visible").evaluate_all(
        "targets => targets.map((target) => [target.offsetHeight, target.offsetWidth, target.outerHTML])"
    )
    assert [size for size in sizes if min(size[:2]) < 44] == []

    x, y = rider.middle_of("#handle")
    rider.drag((x, y), (x, y + 120))
    expect(rider("#peek")).to_be_visible()
    expect(rider("#peek")).to_contain_text("2.2 km")
    assert rider("#map").bounding_box()["height"] > 650
    rider.press("#handle")
    rider.press("#handle")
    expect(rider("#handle")).to_have_attribute("aria-expanded", "true")
    expect(rider("#from")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("locale", "why", "step", "error"),
    [("fr-CH", "Pourquoi", "Tournez", "L’arrivée"), ("de-DE", "Warum", "abbiegen", "Das Ziel")],
)
def test_the_language_follows_the_browser(new_rider, width, town_url, locale, why, step, error):
    rider = new_rider(width, locale=locale)
    rider.page.goto(f"{town_url}/?from={WEST}&to=40,3")
    expect(rider("[role=alert]")).to_contain_text(error)
    rider.open_route(f"{town_url}/?{TRIP}")
    expect(rider("html")).to_have_attribute("lang", locale[:2])
    expect(rider(".why").first).to_contain_text(why)
    expect(rider("#steps")).to_contain_text(step)
    expect(rider.chosen_card).to_contain_text("2,2 km")
    assert rider.page.evaluate(OVERFLOWING) == []
    rider.routed(lambda: rider.press("a[hreflang=en]"))
    expect(rider("#steps")).to_contain_text("Turn right")
