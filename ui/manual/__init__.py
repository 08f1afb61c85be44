"""The manual as web pages, which the Help buttons open without a network."""
