"""Spectra, their noise floor, their kurtosis and the models fitted to them."""
