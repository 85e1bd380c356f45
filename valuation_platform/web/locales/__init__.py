"""Django reads date formats from a module for each language."""
