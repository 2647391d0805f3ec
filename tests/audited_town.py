"""A drawn town with one of everything that the audits tell apart."""

from tests.drawing import draw

FORMULA = "=1+1 <b>Side</b>"


def audited_town(drive_on="right"):
    """
        N       P
        |       :
    W---A-------B---E===F (closed)
        |       :
        S       Q
    """
    nodes = {"W": (-300, 0), "A": (0, 0), "B": (300, 0), "E": (600, 0), "F": (700, 0)}
    nodes |= {"N": (0, 200), "S": (0, -200), "P": (300, 200), "Q": (300, -200)}
    main = {"name": "Main Road", "road_class": "secondary", "speed_kmh": 50, "speed_source": "tagged", "lanes": 1}
    main |= {"traffic": 4500, "traffic_source": "measured"}
    side = {"name": FORMULA, "road_class": "residential", "traffic": 600}
    path = {"name": "Green Way", "road_class": "cycleway", "facility": "track", "speed_kmh": None, "traffic": 0}
    streets = {
        "WA": {**main, "traffic": 16_000, "lanes": 2, "heavy_pct": 10},
        "AB": main,
        "BE": {**main, "facility": "lane", "lane_width_m": 1.2},
        "EF": {**main, "closed": True},
        "NA": {**side, "back": {"facility": "contraflow"}},
        "AS": side,
        "PB": path,
        "BQ": path,
    }
    return draw(nodes, streets, {"WA AB": {"kind": "signals"}}, drive_on=drive_on)
