"""What the window does: open, edit, analyse, save and export."""
