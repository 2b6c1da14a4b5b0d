"""The method protocol, the acquisition search, and Joint Entropy Search."""
