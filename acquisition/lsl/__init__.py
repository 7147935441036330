"""Lab Streaming Layer: finding, sending and recording streams."""
