"""Setting many places side by side: the points of a traverse, and the stations of a survey."""
