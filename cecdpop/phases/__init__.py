"""One module for each protocol. A phase is a coroutine that every agent runs on its own knowledge."""
