"""From check matrices to distance bounds and confinement profiles."""
