"""Price lists under rules.

Rules are read against a table (`placing`), become `terms` on one `shelf`, thin its `ladders`, and
go to the extension as a `program`.
"""
