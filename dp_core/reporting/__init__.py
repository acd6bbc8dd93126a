"""What a pricing manager reads: step summaries, explanations and the report."""
