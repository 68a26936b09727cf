"""The schedule problem's own rules, written plainly and apart from the code that plans."""
