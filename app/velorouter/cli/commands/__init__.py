"""Every module here has a `command`. It imports heavy libraries only when it runs."""
