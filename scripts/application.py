"""The real QGIS application, started in a scratch profile with a script to run inside it."""

from __future__ import annotations

import subprocess
from pathlib import Path

from .package import ROOT, build_zip
from .profile import Profile

_SETTINGS = """\
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[qgis]
checkVersion=false
[PythonPlugins]
processing=true
"""
_START = """\
import sys
sys.path.append({root!r})
from scripts.window import start
start({module!r}, {archive!r}, {folder!r})
"""


def in_application(module: str, folder: Path, minutes: int = 8) -> subprocess.CompletedProcess[str]:
    """Install the ZIP in a new QGIS under Xvfb, and call the module's ``steps(window)`` there."""
    profile = Profile(folder / "profile").create(_SETTINGS)
    script = folder / "start.py"
    names = {"root": ROOT, "module": module, "archive": build_zip(folder), "folder": folder}
    script.write_text(_START.format(**{name: str(value) for name, value in names.items()}))
    command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1700x1200x24", "qgis"]
    command += [
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        str(profile.folder),
        "--code",
        str(script),
    ]
    environment = {**profile.environment, "QT_QPA_PLATFORM": "xcb"}
    return subprocess.run(
        command,
        env=environment,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=60 * minutes,
        check=False,
    )
