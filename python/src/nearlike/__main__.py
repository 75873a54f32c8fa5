"""python -m nearlike is the command that came with the package."""

import os
import subprocess
import sys

from ._command import find

if __name__ == "__main__":
    command = [find(), *sys.argv[1:]]
    if os.name == "posix":
        os.execv(command[0], command)
    sys.exit(subprocess.call(command))
