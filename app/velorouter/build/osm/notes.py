"""What a build's summary cannot see in the region itself."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class OsmNotes:
    drive_on_reason: str = ""  # completes "Traffic keeps left: …"
    islands_dropped: int = 0
    islands_dropped_km: float = 0.0
    pavements_dropped_km: float = 0.0  # footways that only repeat the road beside them
    restrictions_applied: int = 0
    restrictions_skipped: Counter[str] = field(default_factory=Counter)  # by reason
    ways_with_missing_nodes: int = 0
