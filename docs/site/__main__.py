import sys

from docs.site import ROOT, SITE
from docs.site.build import build
from docs.site.sources import gather

status = build(gather(ROOT), SITE)
if not status:
    print(f"The site is in {SITE.relative_to(ROOT)}; open index.html.")
sys.exit(status)
