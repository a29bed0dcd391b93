"""Every trip rule, sensor health, the crisis detector and the latch. No I/O and no clock of its own."""
