"""Running numerical work on several threads."""
