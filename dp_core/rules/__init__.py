"""The shop's rules, and the prices they leave open."""
