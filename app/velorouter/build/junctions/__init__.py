"""Finds the junctions of a street network, and lists the movements through them."""
