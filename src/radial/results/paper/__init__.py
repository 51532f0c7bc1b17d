"""The figures, tables and claims of arXiv:2406.14445. Nothing general imports these."""
