#!/bin/sh
exec "$(dirname "$0")/bin/python" -c 'import sys, urllib.request; urllib.request.urlopen(sys.argv[1], timeout=4)' \
    "http://127.0.0.1:${VELOROUTER_PORT:-8000}/healthz"
