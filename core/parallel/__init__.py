"""Running numerical work on several threads, or on the workers of any executor."""
