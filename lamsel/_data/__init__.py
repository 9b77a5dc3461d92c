"""A frame or formula becomes named numeric blocks. All input checks live here."""
