"""The express lane must be indistinguishable from the application behind it."""

import pytest
from werkzeug.test import Client

from velorouter import create_app
from velorouter.web.server.express import ExpressLane

TRIP = "/api/v1/route?point=60.1655,24.9385&point=60.1745%2C+24.9505"


@pytest.fixture(scope="module")
def app(demo):
    application = create_app(demo, cors_origins=["https://city.example"])
    application.reached = []
    application.before_request(lambda: application.reached.append(True))
    return application


@pytest.mark.parametrize(
    "headers", [{}, {"Accept-Encoding": "gzip", "Accept-Language": "it, fr;q=0.5", "Origin": "https://city.example"}]
)
@pytest.mark.parametrize(
    ("more", "express"),
    [
        ("", True),
        ("&alternatives=2&explain=true&slope=0&lang=de&utm=x", True),
        ("&profile=rocket&profile=ebike&lang=&point=60.17,24.94", True),
        ("&format=gpx", False),
        ("&slope=", False),
        ("&point=0,0", False),
    ],
)
def test_same_reply(app, more, express, headers):
    app.reached.clear()
    quick = Client(ExpressLane(app)).get(TRIP + more, headers=headers)
    assert app.reached == ([] if express else [True])
    usual = app.test_client().get(TRIP + more, headers=headers)
    assert (quick.status, quick.data, sorted(quick.headers)) == (usual.status, usual.data, sorted(usual.headers))


def test_a_request_counts_once_against_the_rate_whichever_way_it_goes(demo):
    client = Client(ExpressLane(create_app(demo, rate_per_minute=3)))
    assert [client.get(TRIP + more).status_code for more in ("", "&point=0,0", "", "")] == [200, 422, 200, 429]
