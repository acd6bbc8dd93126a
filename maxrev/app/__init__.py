"""The screen on which an owner signs prices. It works through `Shop`, and has no pricing logic of its own."""
