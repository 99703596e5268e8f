"""What the window and the report both show, as plain data, so that they cannot disagree."""
