"""Figures and the page. They are made from the final result files alone; nothing here traces."""
