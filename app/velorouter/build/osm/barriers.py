"""Gates that stop a rider, and private ground that is no short cut."""

from collections.abc import Mapping

import numpy as np

from velorouter.build.osm.network import Links
from velorouter.build.osm.tags.access import Right
from velorouter.model.vocabulary import Facility, Flags, Mode


def barrier_bans(links: Links, barriers: Mapping[int, Right]) -> set[tuple[int, ...]]:
    """Pairs of headings that would pass a shut barrier."""
    bans: set[tuple[int, ...]] = set()
    for arms, behind in _gated_arms(links, barriers, Right.NO):
        bans |= {(one ^ 1, other) for one in arms for other in arms if one != other and {one, other} & set(behind)}
    return bans


def destination_only(links: Links, barriers: Mapping[int, Right]) -> Flags:
    """By heading: what the tags say, the stretch behind each private gate, and car parks and driveways."""
    stated = links.by_heading("destination_only")
    private = np.zeros(len(links), dtype=bool)
    for arms, behind in _gated_arms(links, barriers, Right.DESTINATION):
        if behind == arms:
            # Of a gate's two sides one is enough: the one that is private already, or else the shorter.
            behind = sorted(arms, key=lambda arm: (not stated[arm], links.length[arm // 2]))[:-1]
        private[[arm // 2 for arm in behind]] = True
    # A driveway that a cycle path joins is part of that path's route.
    is_path = np.isin(links.fact("facility"), (Facility.TRACK, Facility.SHARED_PAVEMENT))
    on_path = links.nodes_of(
        is_path & (links.fact("mode") == Mode.RIDE) & ~links.fact("road") & ~links.fact("pavement")
    )
    leads_on = np.isin(links.way, links.way[on_path[links.u] | on_path[links.v]])
    return stated | np.repeat(private | (links.fact("yard") & ~leads_on), 2)


def _gated_arms(links: Links, barriers: Mapping[int, Right], right: Right) -> list[tuple[list[int], list[int]]]:
    """For each barrier, the headings that leave its node and those that it stands across.

    A gate drawn on the node where a path leaves a road is the path's.
    """
    road = links.fact("road")
    found = []
    for node, node_id in links.at_nodes(barriers).items():
        if barriers[node_id] is right:
            arms = links.leaving.row(node).tolist()
            side_arms = [arm for arm in arms if not road[arm // 2]]
            found.append((arms, side_arms if side_arms and len(arms) - len(side_arms) > 1 else arms))
    return found
