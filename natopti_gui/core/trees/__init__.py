"""Problems that choose some of many components, and the laboratory loop."""
