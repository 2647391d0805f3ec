"""Runs the application under gunicorn."""

import gc

from flask import Flask
from gunicorn.app.base import BaseApplication

from velorouter.settings import Settings
from velorouter.web.app import create_app


class Server(BaseApplication):
    def __init__(self, settings: Settings) -> None:
        self._settings, self._app = settings, create_app(settings)
        gc.freeze()  # or collections in the workers would copy the pages that they share
        super().__init__()

    def load_config(self) -> None:
        self.cfg.set("bind", f"{self._settings.host}:{self._settings.port}")
        self.cfg.set("workers", self._settings.workers)
        self.cfg.set("preload_app", True)

    def load(self) -> Flask:
        return self._app
