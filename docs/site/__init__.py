"""The manual as a site. `python -m docs.site` builds it in build/site."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build" / "site"
