from itertools import pairwise

import numpy as np
import pytest

from tests.drawing import draw
from tests.rasters import ramp, write_raster
from velorouter.build.terrain import add_terrain, open_rasters
from velorouter.errors import VeloRouterError

ROW = {name: (200 * place, 0) for place, name in enumerate("ABCDEF")}
ROAD = {"AB": {}, "BC": {}, "CD": {}, "DE": {}, "EF": {}}


@pytest.fixture
def drape(tmp_path):
    def drape(height, streets=ROAD, nodes=ROW, **options):
        return add_terrain(draw(nodes, streets), open_rasters([write_raster(tmp_path / "dem.tif", height, **options)]))

    return drape


def street(region, name):
    return region.streets[region.streets["name"] == name].iloc[0]


def profile(region, path="ABCDEF"):
    heights = []
    for row in (street(region, start + end) for start, end in pairwise(path)):
        ends = region.nodes.set_index("id")["elevation_m"][[row.u, row.v]]
        heights += [float(word) for word in row.heights_m.split()] or ends.tolist()
    return np.array(heights)


def climb(heights):
    return np.diff(heights).clip(0).sum()


@pytest.mark.parametrize("cell", [2, 10, 30, 90])
@pytest.mark.parametrize("grade", [0.05, 0.28])
def test_a_steady_slope_is_exact_to_its_ends_in_both_directions(drape, cell, grade):
    region = drape(lambda x, y: 400 + grade * x, cell=cell)
    assert region.streets["grade"].tolist() == pytest.approx([grade, -grade] * 5, abs=0.002)
    assert profile(region)[[0, -1]] == pytest.approx([400, 400 + 1000 * grade], abs=0.3)


def test_a_hill_between_level_nodes_counts(drape):
    region = drape(lambda x, y: 400 + 20 * np.exp(-(((x - 400) / 150) ** 2)), {"AF": {}})
    there, back = region.streets["heights_m"]
    assert street(region, "AF").grade == pytest.approx(0, abs=1e-3)
    assert climb(profile(region, "AF")) == pytest.approx(20, abs=0.3)
    assert there.split() == back.split()[::-1]


@pytest.mark.parametrize("cell", [2, 10, 30])
@pytest.mark.parametrize("seed", range(4))
def test_noise_on_a_gentle_descent_is_no_climb(drape, cell, seed):
    random = np.random.default_rng(seed)
    heights = profile(drape(lambda x, y: 400 - 0.02 * x + random.uniform(-2, 2, x.shape), cell=cell))
    assert climb(heights) < 0.3
    assert heights[0] - heights[-1] == pytest.approx(20, abs=2.5)


def test_a_tall_building_in_a_surface_model_leaves_only_a_trace(drape):
    assert climb(profile(drape(lambda x, y: 400 + 25 * (np.abs(x - 500) < 15), cell=30))) < 3


@pytest.mark.parametrize("cell", [2, 10, 30])
def test_a_mountain_that_starts_at_the_portals_is_ignored(drape, cell):
    streets = {**ROAD, **{name: {"structure": "tunnel"} for name in ("BC", "CD", "DE")}}
    region = drape(lambda x, y: np.interp(x, [200, 500, 800], [500, 900, 510]), streets, cell=cell)
    assert climb(profile(region)) == pytest.approx(10, abs=1)


def test_a_tunnel_on_its_own_takes_the_heights_at_its_ends(drape):
    streets = {name: {"structure": "tunnel"} for name in ROAD}
    region = drape(lambda x, y: np.interp(x, [50, 500, 950], [500, 900, 510]), streets)
    assert region.streets["grade"][::2].tolist() == pytest.approx([0.01] * 5, abs=2e-4)


def test_a_tunnel_cut_by_the_edge_of_the_extract_stays_underground(drape):
    streets = {**ROAD, **{name: {"structure": "tunnel"} for name in ("CD", "DE", "EF")}}
    assert climb(profile(drape(lambda x, y: np.interp(x, [450, 1000], [500, 900]), streets))) < 1


def test_steps_down_from_a_bridge_do_not_pull_its_deck_to_the_bank(drape):
    streets = {**ROAD, **{name: {"structure": "bridge"} for name in ("BC", "CD", "DE")}}
    streets |= {"CG": {"mode": "steps"}, "GH": {}}
    region = drape(lambda x, y: 400 - 10 * (np.abs(x - 500) < 260), streets, {**ROW, "G": (400, 25), "H": (400, 200)})
    assert profile(region) == pytest.approx(400, abs=0.1)
    assert street(region, "CG").grade == pytest.approx(-0.4, abs=0.01)


def test_a_ferry_is_level_and_needs_no_terrain(drape):
    region = drape(lambda x, y: np.where(np.abs(x - 500) < 80, np.nan, ramp(x, y)), {**ROAD, "CD": {"mode": "ferry"}})
    assert street(region, "CD").grade == 0
    assert street(region, "DE").grade == pytest.approx(0.05, abs=1e-3)


@pytest.mark.parametrize("declared", [{"nodata": -9999}, {}])
def test_a_void_is_bridged_whether_declared_or_not(drape, declared):
    region = drape(lambda x, y: np.select([x < 300, x < 700], [400, -9999], 402), **declared)
    assert climb(profile(region)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "options",
    [
        {"height": ramp, "extent": (-200, -200, 500, 200)},
        {"height": lambda x, y: np.where(x < 500, ramp(x, y), np.nan)},
    ],
    ids=["raster ends", "raster clipped"],
)
def test_streets_beyond_the_terrain_are_unknown_rather_than_flat(drape, capsys, options):
    region = drape(**options)
    assert region.streets["grade"][::2].tolist() == pytest.approx([0.05, 0.05, *[np.nan] * 3], abs=1e-3, nan_ok=True)
    assert region.nodes["elevation_m"].isna().tolist() == [False] * 3 + [True] * 3
    assert "misses 60% of the streets" in capsys.readouterr().err


def test_terrain_elsewhere_is_refused_with_both_positions(drape):
    with pytest.raises(VeloRouterError, match=r"dem.tif\) does not cover.*latitudes 46.97 .*latitudes 46.52"):
        drape(ramp, extent=(0, 50_000, 500, 50_500))


def test_terrain_of_nothing_but_voids_is_refused(drape):
    with pytest.raises(VeloRouterError, match="only voids"):
        drape(lambda x, y: np.nan)


@pytest.mark.parametrize("seed", range(20))
def test_any_network_gets_heights_that_agree_at_its_nodes(drape, seed):
    random = np.random.default_rng(seed)
    nodes = {name: tuple(random.uniform(0, [1200, 300])) for name in "ABCDEFGHIJ"}
    nodes["J"] = nodes["I"]
    kinds = [{}, {}, {"structure": "bridge"}, {"structure": "tunnel"}, {"mode": "steps"}, {"oneway": True}]
    pairs = ["".join(sorted(random.choice(list(nodes), 2, replace=False))) for _ in range(12)]
    streets = {pair: kinds[random.integers(len(kinds))] for pair in pairs} | {"AA": {"bends": [(0, 0), (0, 50)]}}
    region = drape(lambda x, y: np.where(np.abs(x - 600) < 100, np.nan, 400 + 10 * np.sin(x / 200)), streets, nodes)
    known = region.streets.dropna(subset="grade")
    heights = region.nodes.set_index("id")["elevation_m"]
    at_u, at_v = heights[known.u].to_numpy(), heights[known.v].to_numpy()
    assert (known.grade * known.length_m).tolist() == pytest.approx(np.where(known.length_m, at_v - at_u, 0), abs=0.02)
    assert heights.dropna().between(388, 412).all()
    for words, *ends in zip(known.heights_m.str.split(), at_u, at_v, strict=True):
        assert not words or [float(words[0]), float(words[-1])] == ends
