"""What every stage knows of the market: its ratings as arrays, and what is usual among them."""
