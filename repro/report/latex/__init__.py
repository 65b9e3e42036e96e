"""Tables as LaTeX that pdflatex compiles with booktabs alone, and that fits a page."""
