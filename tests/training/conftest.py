"""These tests run beside those of real hosts, which cannot wait for a processor."""

import os

os.nice(15)
