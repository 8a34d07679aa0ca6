"""What a notebook shows and asserts. Plotting, widgets and Graphviz load only when used."""
