"""Boosted trees on raw sales: they see what the recursions screen out, such as bursts and a flyer's weekly rhythm."""
