"""The compiled parts that decoders share: min-sum, Relay-BP and OSD, on many shots at once."""
