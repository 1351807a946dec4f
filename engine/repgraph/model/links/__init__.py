"""What shared devices, addresses and cards say: how much each link weighs, and who rates in company."""
