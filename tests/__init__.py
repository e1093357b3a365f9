"""A regular package, so that the one of this name that pyesg installs can't take its place."""
