"""The paper's claims beside the evidence of a study: `python -m jes.analysis.claims results`."""
