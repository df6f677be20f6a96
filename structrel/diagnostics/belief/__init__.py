"""What is believed after some results."""
