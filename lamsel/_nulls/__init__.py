"""Null responses, in which no outsider matters. They carry the assumption about the errors."""
