"""Makes the listener's weights, and scores a leveller. See README.md beside this file."""
