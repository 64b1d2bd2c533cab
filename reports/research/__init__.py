"""What `validate` and `replicate` show."""
