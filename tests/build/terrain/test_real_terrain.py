import numpy as np
import pytest
import shapely

from velorouter import Router
from velorouter.build.pipeline import build_region
from velorouter.build.recipe import Recipe
from velorouter.build.terrain.rasters import open_rasters, read_heights
from velorouter.settings import load_settings


def built(real_data, osm, dem):
    return build_region(Recipe(osm=real_data / "osm" / osm, dem=[real_data / "dem" / dem]), load_settings()).region


@pytest.fixture(scope="module")
def andorra(real_data):
    return built(real_data, "andorra.osm.pbf", "N42E001.hgt.zip")


def test_portlands_river_bridges_stay_above_the_river(real_data):
    region = built(real_data, "portland-central.osm.pbf", "portland-ned.tif")
    streets = region.streets
    assert streets["grade"].notna().mean() > 0.95
    middles = shapely.get_coordinates(shapely.centroid(streets.geometry.array))
    ground_m = read_heights(open_rasters([real_data / "dem/portland-ned.tif"]), middles).height_m
    over_the_river = streets[(ground_m < 4) & (streets["structure"] == "bridge")]
    for name in ("Hawthorne", "Morrison", "Burnside", "Steel", "Broadway", "Ross Island"):
        spans = over_the_river[over_the_river["name"] == f"{name} Bridge"]
        assert region.nodes.set_index("id")["elevation_m"][spans["u"]].min() > 8, name
        assert spans["grade"].abs().max() < 0.05, name


def test_andorras_tunnels_go_through_the_mountains(andorra):
    streets = andorra.streets
    tunnels = streets[(streets["structure"] == "tunnel") & (streets["length_m"] > 200)]
    assert len(tunnels) > 10
    assert tunnels["grade"].abs().max() < 0.085
    assert (tunnels["heights_m"] == "").all()
    assert np.average(streets["grade"].notna(), weights=streets["length_m"]) > 0.99  # despite the voids


def test_the_climb_to_the_port_denvalira_is_the_difference_in_height(andorra):
    """The road rises steadily from Canillo, at about 1,530 m, to the pass, signed at 2,408 m."""
    route = Router(andorra).route([(42.5665, 1.5995), (42.5401, 1.7197)], profile="fastest")["routes"][0]
    assert route["ascent_m"] == pytest.approx(2408 - 1530, abs=50)
    assert route["descent_m"] < 25
