"""Search for generators and puncturing patterns."""
