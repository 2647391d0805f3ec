"""Cycle facilities: from lines beside streets to the direction that each serves."""
