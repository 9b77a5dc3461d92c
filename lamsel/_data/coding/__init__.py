"""How a table became columns, as plain data that can do the same for new rows."""
