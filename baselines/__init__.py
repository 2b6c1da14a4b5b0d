"""The methods that JES is compared with."""
