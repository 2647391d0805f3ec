"""The other tabs: how far I can get, and rating a ride."""

import re

from playwright.sync_api import expect

from tests.browser.rider import EAST, WEST, point

DROP = """text => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "ride.gpx"));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def ride_along(rider, url, *points):
    query = "&".join(f"point={place}" for place in points)
    return rider.page.request.get(f"{url}/api/v1/route?{query}&profile=shortest&format=gpx").body()


def upload(rider, content):
    rider("#ride-file").set_input_files({"name": "ride.gpx", "mimeType": "application/gpx+xml", "buffer": content})


def test_how_far(rider, town_url):
    rider.page.goto(f"{town_url}/?from={WEST}")
    rider.press("[name=mode][value=reach]")
    expect(rider(".reach-band")).to_have_count(3)
    expect(rider("#bands li").last).to_contain_text("Within 15 min 4.9 km of streets")
    rider.press("#comfortable")
    # Without the busy road, the side street off it, and the climbs.
    expect(rider("#bands li").last).to_contain_text("2.2 km")
    rider.page.reload()
    expect(rider("#announcement")).to_contain_text("2.2 km")
    assert rider.violations() == []
    rider.page.goto(f"{town_url}/?mode=reach&comfortable=true&from={point(500, -80)}")
    expect(rider("#hint")).to_contain_text("close in this start")
    rider.press("[name=mode][value=route]")
    expect(rider(".reach-band")).to_have_count(0)


def test_rate_my_ride(rider, town_url):
    rider.page.goto(town_url)
    rider.page.evaluate(DROP, ride_along(rider, town_url, WEST, EAST).decode())
    expect(rider("#verdict")).to_contain_text(re.compile(r"Your 1\.4\skm felt like .* one hard junction.* 2\.2\skm"))
    expect(rider.chosen_card).to_contain_text("Your ride")
    expect(rider(".map-junction")).to_have_count(1)
    assert rider.violations() == []
    assert "from" not in rider.link
    assert rider.page.evaluate("localStorage.length + sessionStorage.length") == 0

    rider.press(".card:has-text('More comfortable')")
    expect(rider("#steps")).to_contain_text("Lake Way")
    rider.routed(lambda: rider.press("#plan-ride"))
    expect(rider("#gpx")).to_be_visible()
    expect(rider(".map-pin")).to_have_count(2)


def test_rides_with_nothing_to_compare(new_rider, town_url):
    rider = new_rider()
    rider.page.goto(f"{town_url}/?mode=ride")
    upload(rider, ride_along(rider, town_url, WEST, point(500, -400), point(1000, -100), point(200, 0), WEST))
    expect(rider("#verdict")).to_contain_text("ends near its start")
    upload(rider, ride_along(rider, town_url, WEST, point(500, -400)))
    expect(rider("#verdict")).to_contain_text("no clearly more comfortable way")
    upload(rider, b"<gpx")
    expect(rider("[role=alert]")).not_to_be_empty()
    expect(rider(".card")).to_have_count(0)
    upload(rider, b" " * 10_000_001)
    expect(rider("[role=alert]")).to_contain_text("limit of 10.0 MB")
