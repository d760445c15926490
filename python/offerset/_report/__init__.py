"""A plan as one page of HTML. It takes plain tables, and knows nothing of how they were made."""
