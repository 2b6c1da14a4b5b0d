"""Which stored runs a report covers, and how each is labelled and aligned."""
