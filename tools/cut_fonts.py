"""Cut Inter down to Latin and Cyrillic, which makes a PDF several times faster to draw.

Usage: python tools/cut_fonts.py FOLDER, where FOLDER is the unpacked npm package inter-ui 4.1.1.
"""

import shutil
import sys
from pathlib import Path

from fontTools import subset

TARGET = Path(__file__).resolve().parents[1] / "static/fonts"
LATIN = "20-7E,A0-FF"
CYRILLIC = "2BC,401,404,406,407,410-44F,451,454,456,457,490,491"
SIGNS = "2013,2014,2018-201E,2022,2026,202F,20AC,20B4,2116,2190,2192,2212"


def main(package: Path) -> None:
    for weight in ("Regular", "SemiBold"):
        subset.main(
            [
                str(package / f"web/Inter-{weight}.woff2"),
                f"--output-file={TARGET / f'Inter-{weight}.ttf'}",
                f"--unicodes={LATIN},{CYRILLIC},{SIGNS}",
                "--layout-features=tnum",
                "--no-hinting",
                "--flavor=none",
            ]
        )
    shutil.copy(package / "LICENSE.txt", TARGET / "LICENSE.txt")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
