"""What the samples let one conclude, and what they are worth."""
