import pytest
from playwright.sync_api import expect

from tests.audited_town import FORMULA, audited_town
from tests.drawing import at
from tests.serving import serving
from velorouter import create_app

TOWN = audited_town()
# What the planner's buttons for a chosen street or junction call.
OPEN = """async ([name, place]) => {
    const main = document.querySelector("script[src$='planner/main.js']").src;
    await (await import(new URL("audit-dialogs.js", main)))[name](place);
}"""


@pytest.fixture(scope="module")
def url(own_cache):
    with serving(create_app(TOWN)) as address:
        yield f"{address}/planner"


@pytest.fixture
def staff(rider, url):
    rider.page.goto(url)
    return rider


def test_cross_sections_are_compared_side_by_side(staff):
    staff.press("#blank-bci")
    results = staff(".bci-result strong")
    expect(results).to_have_text(["4.15 D", "3.85 D", "2.57 C"])
    lane = staff.page.get_by_label("Cycle lane or shoulder, m: Cycle lane")
    lane.fill("1,2")
    expect(results.last).to_have_text("2.69 C")
    lane.fill("120")
    expect(staff(".bci .error")).to_contain_text("Cycle lane. Cycle lane or shoulder, m:")
    expect(results).to_have_count(2)
    staff.page.get_by_role("button", name="Remove Cycle lane").click()
    staff.page.get_by_role("button", name="Add a design").click()
    expect(results).to_have_text(["4.15 D", "3.85 D", "4.15 D"])
    assert staff.violations() == []


def test_the_index_is_prefilled_from_a_street(staff):
    staff.page.evaluate(OPEN, ["openBci", TOWN.street_keys()[0]])
    expect(staff(".bci-result strong").first).to_have_text("4.41 E")
    volume = staff.page.get_by_label("Vehicles an hour, kerb lane: As it is")
    expect(volume).to_have_value("400")
    mark = volume.locator("+ .audit-assumed")
    expect(mark).to_be_visible()
    volume.fill("300")
    expect(mark).to_be_hidden()


def test_a_crossing_is_typed_in(staff):
    staff.press("#blank-audit")
    form, verdict = staff(".audit"), staff(".audit-verdict")
    form.get_by_label("Path crossing").check()
    for name, value in {"speed_kmh": "50", "traffic": "4.500", "trucks_per_hour": "6", "lanes": "2"}.items():
        form.locator(f"[name={name}]").fill(value)
    expect(verdict).to_contain_text("Check on site. Nothing known rules out situation 2")
    for name in ("sight", "signs", "markings", "motor_stop"):
        form.locator(f"[name={name}]").select_option(label="Yes")
    expect(verdict).to_contain_text("Suitable as situation 2")
    form.locator("[name=markings]").select_option(label="No")
    expect(verdict).to_contain_text("Not suitable")
    assert staff.violations() == []


def test_the_audit_is_prefilled_from_the_map(staff):
    staff.page.evaluate(OPEN, ["openAudit", TOWN.street_keys()[2]])
    expect(staff(".audit-verdict")).to_contain_text("Recommended: situation 5, a painted cycle lane")
    staff.page.evaluate(OPEN, ["openAudit", dict(zip(("lat", "lon"), at(0, 0), strict=True))])
    expect(staff(".audit [name=traffic]")).to_have_value("16000")
    staff(".audit [name=movement]").select_option(label=f"Main Road heading west, left into {FORMULA}")
    expect(staff(".audit [name=traffic]")).to_have_value("600")
    expect(staff(".audit-verdict")).to_contain_text("situation 2")
    staff.page.evaluate(OPEN, ["openAudit", {"lat": 0, "lon": 0}])
    expect(staff(".audit .error")).to_contain_text("No junction")
