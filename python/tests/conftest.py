import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session", autouse=True)
def command(tmp_path_factory):
    """Build the command, for this process and for the Pythons that tests start."""
    path = tmp_path_factory.mktemp("bin") / ("nearlike.exe" if os.name == "nt" else "nearlike")
    subprocess.run(["go", "build", "-o", path, "./cmd/nearlike"], cwd=ROOT, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NEARLIKE_COMMAND", str(path))
        patch.setenv("PYTHONPATH", str(ROOT / "python" / "src"))
        # An editable install leaves a command of another version in the source.
        patch.setattr("nearlike._command.BUNDLE", path.parent)
        yield path
