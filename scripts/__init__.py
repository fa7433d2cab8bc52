"""Tools for trying, packaging and documenting the plugin. Run each as a module from the root."""
