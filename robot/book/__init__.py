"""Loading a book, valuing and totalling it, and rerunning a line: what every way in shares."""
