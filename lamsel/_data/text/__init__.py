"""Text cells become numbers, dates, truth values or factors."""
