"""Write the page of findings from a study's archive."""

import sys

from ..templates import write_page
from .findings_page import findings_page

if __name__ == "__main__":
    sys.exit(write_page("jes.analysis.claims", __doc__, findings_page, sys.argv[1:]))
