"""One file per rule, named as in the settings. `config.rules.RankedRules` is their register."""
