"""What a supervisor asks of the SFTs within the mandate: what is changing, and where the risk is concentrated."""
