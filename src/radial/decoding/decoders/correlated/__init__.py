"""`correlated`: Relay-BP in which each basis informs the other, through Y faults."""
