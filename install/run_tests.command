#!/bin/sh
# Double-click on a Mac. The system's own python3 may be too old, so newer ones are tried first.
cd "$(dirname "$0")/.." || exit 1
exec "$(command -v python3.13 || command -v python3.12 || command -v python3.11 || echo python3)" install/run_tests.py "$@"
