"""The parts of the window, and the state and workflows that they share."""
