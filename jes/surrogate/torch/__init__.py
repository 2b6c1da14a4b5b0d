"""BoTorch and GPyTorch models as surrogates."""
