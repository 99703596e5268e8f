"""A synthetic sea with known answers: tide, frozen turbulence and waves. Axes are east, north and up."""
