"""Results as people read them: figures, tables and plots, for the terminal and for one HTML page."""
