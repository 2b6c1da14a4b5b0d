"""Outside optimisers, which bring their own models and searches."""
