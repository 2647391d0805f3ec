"""OSRM's route service, for clients that already speak it."""
