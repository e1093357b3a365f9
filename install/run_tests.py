"""Set everything up, then run the tests. Arguments go to pytest."""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    sys.exit(subprocess.call([prepare("test"), "-m", "pytest", *sys.argv[1:]], cwd=ROOT))
