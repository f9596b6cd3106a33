"""The one reader of files as people save them."""
