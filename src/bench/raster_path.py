"""Prints the CPU seconds of scikit-image's 8-way search across a square raster of 32-bit costs."""

import math
import sys
import time

import numpy as np
from skimage.graph import route_through_array  # type: ignore[import-not-found, unused-ignore]

costs = np.fromfile(sys.argv[1], dtype="<f4").astype(np.float64)
side = math.isqrt(costs.size)
start = time.process_time()
route_through_array(costs.reshape(side, side), (0, 0), (side - 1, side - 1), geometric=True)
print(time.process_time() - start)
