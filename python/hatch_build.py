"""Put the command into the wheel.

It is built from the Go module in the folder above, for the system that GOOS and GOARCH name, or else for this one.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The command is static, so on Linux it suits any C library. Go 1.26 needs macOS 12.
PLATFORMS = {
    "linux/amd64": ["manylinux2014_x86_64", "musllinux_1_1_x86_64"],
    "linux/arm64": ["manylinux2014_aarch64", "musllinux_1_1_aarch64"],
    "darwin/amd64": ["macosx_12_0_x86_64"],
    "darwin/arm64": ["macosx_12_0_arm64"],
    "windows/amd64": ["win_amd64"],
    "windows/arm64": ["win_arm64"],
}


class CommandHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel":
            raise RuntimeError("nearlike has no source distribution: build a wheel from a clone of its repository")
        self.module = Path(self.root).resolve().parent
        if not (self.module / "go.mod").exists():
            raise RuntimeError("building nearlike needs its whole repository, and not only the folder python")
        if shutil.which("go") is None:
            raise RuntimeError("building nearlike needs Go 1.26 on the PATH; a wheel from `make dist` needs none")

        if version == "editable":
            self.build_command(Path(self.root, "src", "nearlike", "bin"))
        else:
            self.scratch = tempfile.TemporaryDirectory()
            self.build_command(Path(self.scratch.name))
            build_data["force_include"][self.scratch.name] = "nearlike/bin"

        build_data["pure_python"] = False
        target = "/".join(self.run("go", "env", "GOOS", "GOARCH").split())
        if target in PLATFORMS:
            build_data["tag"] = "py3-none-" + ".".join(PLATFORMS[target])
        else:
            build_data["infer_tag"] = True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable":
            self.scratch.cleanup()

    def build_command(self, folder: Path) -> None:
        """Write the command, and beside it the version by which the package will know it."""
        try:
            version = self.run("git", "describe", "--tags", "--always", "--dirty")
        except (OSError, subprocess.CalledProcessError):
            version = "unknown"
        folder.mkdir(exist_ok=True)
        (folder / "version").write_text(version)
        command = folder / ("nearlike" + self.run("go", "env", "GOEXE"))
        flags = f"-s -w -X main.version={version}"
        self.run("go", "build", "-buildvcs=false", "-ldflags", flags, "-o", str(command), "./cmd/nearlike")

    def run(self, *command: str) -> str:
        environment = {**os.environ, "CGO_ENABLED": "0"}
        return subprocess.check_output(command, cwd=self.module, env=environment, text=True).strip()
