"""Learns a profile from matched rides: how fast people ride, and which streets they choose."""
