"""Stock that must sell by a date."""
