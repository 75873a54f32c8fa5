import re
import subprocess
import sys

import pytest
from conftest import ROOT


@pytest.mark.skipif(sys.platform == "win32", reason="needs an empty environment")
def test_the_installed_package_runs_the_manuals_example_with_only_its_own_command(tmp_path):
    pytest.importorskip("hatchling")
    pytest.importorskip("pip")
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    install = [sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", tmp_path, ROOT / "python"]
    subprocess.run(install, check=True)

    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL)[1]

    def run(*arguments):
        line = [sys.executable, *arguments]
        return subprocess.run(line, cwd=tmp_path, env={"PATH": ""}, capture_output=True, text=True)

    assert re.search(r"rate +(1\.9|2\.0)", run("-c", example).stdout)
    stamp = tmp_path / "nearlike" / "bin" / "version"
    assert run("-m", "nearlike", "version").stdout.startswith(f"nearlike {stamp.read_text()},")
    stamp.write_text("v99")
    assert "is another version of nearlike" in run("-c", example).stderr
