"""The rules that turn λ into a selection."""
