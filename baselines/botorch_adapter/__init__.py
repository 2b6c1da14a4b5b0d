"""BoTorch's own acquisition functions as methods."""

from .method import BoTorch

__all__ = ["BoTorch"]
