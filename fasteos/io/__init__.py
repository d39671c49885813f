"""Reading and writing files. Import the modules themselves: some of them need Polars, and some must not."""
