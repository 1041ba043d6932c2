"""Cut DejaVu Sans to the scripts and symbols that figures need.

pip install fonttools
python data/make_font.py DejaVuSans.ttf
"""

import sys
from pathlib import Path

from fontTools import subset

# Latin, Greek, Cyrillic, punctuation, super- and subscripts, letter-like and mathematical signs.
RANGES = "20-17F,370-3FF,400-45F,2010-205E,2070-209C,2100-2135,2190-2193,2202-2265,FFFD"

if __name__ == "__main__":
    target = Path(__file__).parent / "DejaVuSans.ttf"
    subset.main([sys.argv[1], f"--unicodes={RANGES}", "--no-hinting", "--name-IDs=*", f"--output-file={target}"])
