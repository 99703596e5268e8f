"""What the program needs as it starts, on an installed copy and on its first run above all."""
