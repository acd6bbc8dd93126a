"""`Shop`: every operation on a workspace, once. The commands and the flows call it."""
