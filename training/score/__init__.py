"""Scores a leveller on scenes that are cut from recordings, where the right gain is known."""
