"""Every module here has a `blueprint`, and may have a `prepare(services)` that runs before the workers fork."""
