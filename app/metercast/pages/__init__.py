"""HTML routes and Plotly figures. Pages only read: their forms write through the REST routes."""
