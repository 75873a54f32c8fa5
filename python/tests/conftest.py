import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session", autouse=True)
def command(tmp_path_factory):
    """Build the command, for this process and for the Pythons that tests start."""
    path = tmp_path_factory.mktemp("bin") / ("nearlike.exe" if os.name == "nt" else "nearlike")
    # After an editable install, the source asks for a command of that version.
    stamp = ROOT / "python" / "src" / "nearlike" / "bin" / "version"
    flags = ["-ldflags", f"-X main.version={stamp.read_text()}"] if stamp.exists() else []
    subprocess.run(["go", "build", *flags, "-o", path, "./cmd/nearlike"], cwd=ROOT, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NEARLIKE_COMMAND", str(path))
        patch.setenv("PYTHONPATH", str(ROOT / "python" / "src"))
        yield path
