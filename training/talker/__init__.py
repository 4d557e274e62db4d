"""The talker detector, which tells a microphone's own talker from bleed and noises."""
