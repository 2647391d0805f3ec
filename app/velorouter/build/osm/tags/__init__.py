"""What OpenStreetMap's tags mean to a rider: one small parser for each fact."""

from collections.abc import Mapping

Tags = Mapping[str, str]


def first_of(tags: Tags, *keys: str) -> str:
    """The value of the first key present, so keys go from the most specific to the most general."""
    for key in keys:
        if key in tags:
            return tags[key]
    return ""
