"""What each experiment's notebook leaves to the package: its parameters, frames of figures, and sentences."""
