"""What every Hopf algebra has: its operations, the antipode by recursion, and convolution."""
