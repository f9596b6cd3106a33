"""The methods that measure a vertical tank's shell and floor."""
