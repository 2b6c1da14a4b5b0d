"""Joint Entropy Search."""

from jes.acquisition.joint.method import JES

__all__ = ["JES"]
