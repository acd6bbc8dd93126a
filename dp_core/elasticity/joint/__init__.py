"""The default policy's model of how shoppers answer prices: with substitutes, habits and each group's own season."""
