"""The best allowed prices of one basket."""
