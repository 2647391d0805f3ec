"""Several rows for one place: the newest survey counts, and its directions add up."""

import numpy as np
import pandas as pd

_AVERAGED = ("flow", "heavy_pct")


def newest(rows: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, int]:
    """One row for each key, the mean of those with its latest `date`; and the number of older rows."""
    latest = rows[rows["date"] == rows.groupby(keys)["date"].transform("max")]
    rules = {column: "mean" if column in _AVERAGED else "first" for column in rows.columns.difference(keys)}
    return latest.groupby(keys, as_index=False).agg(rules), len(rows) - len(latest)


def combine_directions(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """One row for each key. Its `direction` stays set only if the flow is still that of one direction alone.

    A row with no direction is a total already, and is taken unless the directions were counted later.
    """
    rows = rows.assign(total=rows["direction"] == "")
    totals_date = rows["date"].where(rows["total"], -1).groupby(rows[key]).transform("max")
    rows = rows[rows["total"] == (totals_date >= rows.groupby(key)["date"].transform("max"))]
    known = rows["flow"].where(rows["heavy_pct"].notna(), 0)
    rows = rows.assign(heavy_pct=rows["heavy_pct"] * known, known=known, directions=1)
    rules = dict.fromkeys(rows.columns.difference([key]), "first") | {"date": "max"}
    rules |= dict.fromkeys(("flow", "heavy_pct", "known", "directions"), "sum")
    sums = rows.groupby(key, as_index=False).agg(rules)
    sums["heavy_pct"] /= sums["known"].replace(0, np.nan)
    sums["direction"] = sums["direction"].astype(object).where(sums["directions"] == 1, "")
    return sums.drop(columns=["total", "known", "directions"])
