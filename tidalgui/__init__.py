"""TidalGUI: turbulence analysis of tidal current measurements."""

__version__ = "0.1.0"
