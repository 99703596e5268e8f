"""The studies of a regional model's output (Deb, Yang, Wang and Kilcher 2023)."""
