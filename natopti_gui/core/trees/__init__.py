"""Problems that choose some of many components."""
