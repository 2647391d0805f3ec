"""Finds works worth trying. `planning.priorities` tries them."""
