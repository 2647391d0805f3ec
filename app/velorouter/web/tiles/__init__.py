"""Vector tiles for our own pages, which draw them on canvases. Their format is no part of the API."""
