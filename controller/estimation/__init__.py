"""From what was heard to what is known of the plant."""
