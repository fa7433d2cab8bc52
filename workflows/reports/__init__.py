"""Self-contained HTML pages of text, tables and figures. Each workflow says what its own holds."""
