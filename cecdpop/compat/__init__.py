"""Offered names that the package itself no longer uses. They are loaded only when a program asks."""
