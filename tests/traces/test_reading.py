import gzip
import struct
import zipfile

import gpxpy
import numpy as np
import pytest
from fitdecode.utils import compute_crc

from velorouter.errors import LimitError, VeloRouterError
from velorouter.traces.reading import Limits, read_traces, trace_files

LONLAT = [[6.63, 46.52], [6.631, 46.521], [6.632, 46.522]]
SECONDS = [1717243200, 1717243210, 1717243220]  # from noon on 1 June 2024
POINTS = "".join(
    f'<trkpt lat="{lat}" lon="{lon}"><time>2024-06-01T12:00:{10 * k:02}Z</time></trkpt>'
    for k, (lon, lat) in enumerate(LONLAT)
)
GPX = f"<gpx><trk><name>Béthusy</name><trkseg>{POINTS}</trkseg></trk></gpx>"


def fit_file(rows):
    """Records as the FIT protocol lays them out: seconds since the last day of 1989, and semicircles."""
    body = struct.pack("<BBBHB", 0x40, 0, 0, 20, 3) + bytes([253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85])
    for seconds, place in rows:
        lon, lat = [round(degrees * 2**31 / 180) for degrees in place] if place else [0x7FFFFFFF] * 2
        body += struct.pack("<BIii", 0, seconds - 631065600, lat, lon)
    whole = struct.pack("<BBHI4s", 12, 0x10, 2100, len(body), b".FIT") + body
    return whole + struct.pack("<H", compute_crc(whole))


def csv_file(header, times, separator=",", decimal="."):
    rows = [
        [f"{lat}".replace(".", decimal), f"{lon}".replace(".", decimal), t]
        for (lon, lat), t in zip(LONLAT, times, strict=True)
    ]
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]).encode()


SAME_RIDE = {
    "plain": GPX.encode(),
    "utf-16": ('<?xml version="1.0" encoding="UTF-16"?>' + GPX).encode("utf-16"),
    "wrongly declared": ('\n<?xml version="1.0" encoding="UTF-8"?>' + GPX).encode("cp1252"),
    "bare doctype": ("<!DOCTYPE gpx>" + GPX).encode(),
    "prefixed": GPX.replace("<", "<g:").replace("<g:/", "</g:").encode(),
    "zone": GPX.replace("T12", "T14").replace("Z<", ".000+02:00<").encode(),
    "time in an extension": GPX.replace("</trkpt>", "<extensions><x:time>5</x:time></extensions></trkpt>").encode(),
    "a time missing": GPX.replace("<time>2024-06-01T12:00:10Z</time>", "").encode(),
    "no fix yet": GPX.replace("<trkseg>", '<trkseg><trkpt lat="0" lon="0"/><trkpt lat="NaN"/>').encode(),
    "route": GPX.replace("<trkseg>", "").replace("</trkseg>", "").replace("trk", "rte").encode(),
    "gzip": gzip.compress(GPX.encode()),
    "fit": fit_file([(SECONDS[0] - 5, None), *zip(SECONDS, LONLAT, strict=True)]),
    "csv": csv_file("lat,lon,time", [f"2024-06-01T12:00:{s}0Z" for s in range(3)]),
    "csv in seconds": csv_file("Latitude,Longitude,timestamp", SECONDS),
    "csv in milliseconds": csv_file("lat,lng,time", [1000 * s for s in SECONDS]),
    "swiss csv": csv_file("Fahrt 1\nLAT;LON;Zeit", [f"01.06.2024 12:00:{s}0" for s in range(3)], ";", ","),
    "date apart": csv_file("lat,lon,date,time", [f"2024-06-01,12:00:{s}0" for s in range(3)]),
}


@pytest.mark.parametrize("form", SAME_RIDE)
def test_every_form_gives_the_same_ride(form):
    (trace,) = read_traces(SAME_RIDE[form], "ride")
    np.testing.assert_allclose(trace.lonlat, LONLAT, atol=1e-7, rtol=0)
    assert trace.seconds.tolist() == SECONDS


def test_a_table_holds_riders_and_trips_in_any_order():
    rows = ["rider,trip,lat,lon,time", "a,1,46.2,6,20", "b,1,47,7,0", "a,1,46.1,6,10", "a,2,45,5,0"]
    traces = read_traces("\n".join(rows).encode(), "all.csv")
    assert sorted((trace.rider, trace.lonlat[:, 1].tolist()) for trace in traces) == [
        ("a", [45]),
        ("a", [46.1, 46.2]),
        ("b", [47]),
    ]


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"", "is empty"),
        (GPX[:-30].encode(), "cut short"),
        (GPX.replace("Béthusy", "A & B").encode(), "not well-formed"),
        (b"<kml></kml>", "starts with <kml>"),
        (b"<gpx/>", "no track or route points"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a GPX, FIT or CSV"),
        (b"a,b\n1,2", "no column for the latitude"),
        (b"lat,lon\n1152000,2538000", "in degrees"),
        (b"lat,lon,time\n46,6,soon\n46,6,later", "row 2: 'soon'"),
        (SAME_RIDE["fit"][:-9], "damaged or cut short"),
        (fit_file([(SECONDS[0], None)]), "no positions"),
        (SAME_RIDE["gzip"][:-12], "damaged"),
        (b'<!DOCTYPE gpx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><gpx>&b;</gpx>', "entities"),
        (b'<!DOCTYPE gpx SYSTEM "ride.dtd"><gpx/>', "entities"),
        ('<!DOCTYPE gpx [<!ENTITY a "aa">]><gpx>&a;</gpx>'.encode("utf-16"), "entities"),
    ],
)
def test_a_bad_file_gets_an_accurate_message(raw, message):
    with pytest.raises(VeloRouterError, match=message):
        read_traces(raw, "ride")


@pytest.mark.parametrize("form", ["plain", "fit", "csv"])
def test_the_limit_on_points_is_exact(form):
    raw = fit_file(zip(SECONDS, LONLAT, strict=True)) if form == "fit" else SAME_RIDE[form]
    assert read_traces(raw, "ride", Limits(points=3))
    with pytest.raises(LimitError, match="more than 2 points"):
        read_traces(raw, "ride", Limits(points=2))


def test_the_limit_on_size_applies_once_unpacked():
    with pytest.raises(LimitError, match="1,000 bytes"):
        read_traces(gzip.compress(GPX.encode() + b" " * 1000), "ride", Limits(size=1000))


def test_damaged_bytes_never_crash_a_reader():
    rng = np.random.default_rng(1)
    outcomes = set()
    for form in ("plain", "fit", "csv", "gzip", "date apart"):
        for _ in range(60):
            raw = np.frombuffer(SAME_RIDE[form], np.uint8).copy()
            raw[rng.integers(len(raw), size=2)] = rng.integers(256, size=2)
            try:
                outcomes.add(bool(read_traces(raw.tobytes(), "ride")))
            except VeloRouterError:
                outcomes.add(False)
    assert outcomes == {True, False}


def test_folders_and_archives_are_searched(tmp_path):
    (tmp_path / "anna").mkdir()
    (tmp_path / "anna" / "ONE.GPX").write_text(GPX, "utf-8")
    (tmp_path / "photo.jpg").write_bytes(b"")
    (tmp_path / "broken.zip").write_bytes(b"PK")
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("activities/two.fit.gz", gzip.compress(SAME_RIDE["fit"]))
        archive.writestr("__MACOSX/activities/._two.gpx", b"")
    with trace_files([tmp_path]) as (one, broken, two):
        assert len(one.read()[0]) == len(two.read()[0]) == 3
        with pytest.raises(VeloRouterError, match=r"broken\.zip: the archive is damaged"):
            broken.read()


def test_real_files_agree_with_gpxpy(real_data):
    for path in sorted((real_data / "gpx").glob("*.gpx")):
        reference = gpxpy.parse(path.read_text("utf-8-sig"))
        lines = [[point for segment in track.segments for point in segment.points] for track in reference.tracks]
        if not (lines := [line for line in lines if line] or [route.points for route in reference.routes]):
            with pytest.raises(VeloRouterError, match="only waypoints"):
                read_traces(path.read_bytes(), path.name)
            continue
        for trace, points in zip(read_traces(path.read_bytes(), path.name), lines, strict=True):
            assert trace.lonlat.tolist() == [[point.longitude, point.latitude] for point in points]
            times = [point.time and point.time.timestamp() for point in points]
            if all(times) and len(set(times)) > 1:
                assert trace.seconds.tolist() == times
            elif not any(times):
                assert trace.seconds is None
