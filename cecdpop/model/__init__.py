"""Problems, their integer costs, and what a solver may spend and returns. Nothing here knows a solver."""
