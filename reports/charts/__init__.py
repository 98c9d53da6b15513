"""Charts as plain plotly specifications, for the HTML reports and the plot methods alike."""
