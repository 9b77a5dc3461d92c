"""R data files. rdata parses them; what the objects mean is decided here, column by column."""
