"""Which requests to image and download, and when."""
