"""A scratch QGIS profile, so that trying the plugin leaves the user's own untouched."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .package import ROOT


@dataclass(frozen=True)
class Profile:
    folder: Path

    @property
    def plugins(self) -> Path:
        return self.folder / "profiles" / "default" / "python" / "plugins"

    @property
    def environment(self) -> dict[str, str]:
        """QGIS finds its Python on PATH, and must find the system's."""
        kept = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
        return {
            **kept,
            "PATH": f"/usr/bin{os.pathsep}{os.environ['PATH']}",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_RUNTIME_DIR": str(self.folder),
            "LC_ALL": "C.UTF-8",
        }

    def create(self, settings: str = "[PythonPlugins]\ninfill=true\n") -> Profile:
        self.plugins.mkdir(parents=True, exist_ok=True)
        self.folder.chmod(0o700)
        file = self.folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        file.parent.mkdir(exist_ok=True)
        file.write_text(settings)
        return self

    def with_checkout(self) -> Profile:
        (self.create().plugins / "infill").symlink_to(ROOT)
        return self

    @property
    def program(self) -> str:
        """Debian 12's wrapper gives its own program an option that it does not know."""
        return shutil.which("qgis_process.bin") or shutil.which("qgis_process") or "qgis_process"

    def process(self, *arguments: str, cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [self.program, *arguments],
            env=self.environment,
            cwd=cwd,
            capture_output=True,
            text=True,
            check=False,
        )

    def run(self, algorithm: str, cwd: Path | None = None, **parameters: Any) -> dict[str, Any]:
        """The algorithm's results. A list stands for a parameter that is given several times."""
        pairs = [
            f"{name}={entry}"
            for name, value in parameters.items()
            for entry in (value if isinstance(value, list) else [value])
        ]
        done = self.process("run", f"infill:{algorithm}", "--json", "--", *pairs, cwd=cwd)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return json.loads(done.stdout)["results"]
