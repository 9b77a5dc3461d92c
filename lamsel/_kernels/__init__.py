"""Compiled loops, and the threads that run them. Matrices hold one variable in each row."""
