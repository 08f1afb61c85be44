"""Reading input layers into arrays and shapely geometries."""
