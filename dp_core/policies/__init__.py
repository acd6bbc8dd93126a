"""What each policy believes of the elasticities, and the draw it prices with."""
