"""The Processing tools, and what they share."""
