"""Problems written on the public API alone."""
