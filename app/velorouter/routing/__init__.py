"""From a region to routes: the network in memory, the search, and what is said about its results."""
