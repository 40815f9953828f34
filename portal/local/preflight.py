"""Run as a module: stops with the command that installs a missing system library."""

import contextlib
import io
import shutil
import sys

_INSTALL_PANGO = {
    "apt-get": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "dnf": "sudo dnf install pango",
    "pacman": "sudo pacman -S pango",
    "apk": "sudo apk add pango",
    "brew": "brew install pango",
}


def require_pango() -> None:
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint  # noqa: F401, PLC0415
    except OSError:
        found = (command for tool, command in _INSTALL_PANGO.items() if shutil.which(tool))
        command = next(found, _INSTALL_PANGO["apt-get"])
        sys.exit(f"Saldo draws PDFs with the Pango library, which is missing. Run:\n\n  {command}")


if __name__ == "__main__":
    require_pango()
