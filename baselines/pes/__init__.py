"""Predictive entropy search, and its expectation propagation."""

from .method import PES

__all__ = ["PES"]
