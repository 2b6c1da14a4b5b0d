"""The hypervolume knowledge gradient, and its one-shot search."""

from .method import HVKG

__all__ = ["HVKG"]
