"""GPS traces: reading, cleaning and matching them, and learning speeds and tastes from them."""
