"""Nortek instruments: the classic binary family, its text exports, and the Signature."""
