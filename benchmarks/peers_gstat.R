# Ordinary kriging and its variance by gstat, for peers.py: POINTS.csv SIDE PIXEL_SIZE.
suppressMessages(library(gstat))
arguments <- commandArgs(trailingOnly = TRUE)
points <- read.csv(arguments[1])
side <- as.integer(arguments[2])
size <- as.numeric(arguments[3])

# The points are in random order, and all their pairs would take longer than the kriging.
experimental <- variogram(z ~ 1, ~ x + y, head(points, 5000))
start <- vgm(var(points$z), "Mat", side * size / 5, kappa = 1.5)
model <- fit.variogram(experimental, start)

centres <- (seq_len(side) - 0.5) * size
nodes <- expand.grid(x = centres, y = rev(centres))
kriged <- krige(z ~ 1, ~ x + y, points, nodes, model, nmax = 16, debug.level = 0)
writeBin(kriged$var1.pred, "out.bil", endian = "little")
writeBin(kriged$var1.var, "variance.bil", endian = "little")
writeLines(c(
  "ENVI", paste("samples =", side), paste("lines =", side), "bands = 1", "data type = 5",
  "byte order = 0", sprintf("map info = {Arbitrary, 1, 1, 0, %f, %f, %f}", side * size, size, size)
), "out.hdr")
