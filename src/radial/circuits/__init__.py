"""From a code to a stim circuit, and the round structure of any stim circuit."""
