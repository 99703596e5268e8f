"""Settings of the coherence of 0.2.2, which combined the beams ping by ping."""

PIECE_S = 256.0
LONGEST_FILL_S = 3.0
FEWEST_ESTIMATES = 20
MOST_NOISE = 1.0
