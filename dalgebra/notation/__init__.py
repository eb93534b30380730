"""Text in and out, and pictures in SVG, LaTeX and Unicode."""
