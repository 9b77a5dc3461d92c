"""A file as people save it becomes a clean frame, or one message that says why it can't."""
