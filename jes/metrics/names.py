"""The names of the scores, for those who need them without the means of computing them."""

REGIONS = ("left", "centre", "right")
SCORES = (
    "hv",
    "hv_in_sample",
    "hv_discrepancy",
    "hv_discrepancy_in_sample",
    *(f"ghv_discrepancy_{region}" for region in REGIONS),
    "regret",
    "regret_in_sample",
)
