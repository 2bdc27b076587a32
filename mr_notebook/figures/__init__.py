"""Records drawn as plain Plotly figures. Nothing here solves, or imports a widget."""
