#!/bin/sh
# Double-click on a Mac. The system's own python3 may be too old, so others are tried too.
cd "$(dirname "$0")/.." || exit 1
for python in python3.14 python3.13 python3.12 python3.11 python3; do
    "$python" -c "" 2>/dev/null && break
done
exec "$python" install/demo.py "$@"
