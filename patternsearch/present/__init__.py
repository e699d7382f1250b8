"""Results in words, tables and plots. Nothing is decided here."""
