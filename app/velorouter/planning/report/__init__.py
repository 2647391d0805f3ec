"""One printable HTML file with the thesis's results, for any city."""
