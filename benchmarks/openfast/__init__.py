"""Inflow from TidalGUI in the programs of OpenFAST."""
