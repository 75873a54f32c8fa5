"""One trial of a race between two responses: which wins, and when."""

import math
import random
import sys

for request in sys.stdin:
    seed, *values = request.split()
    speed, gain, delay, contrast = map(float, values)
    random.seed(int(seed))
    right = random.gammavariate(4, 1 / (speed * math.exp(gain * contrast)))
    wrong = random.gammavariate(4, 1 / speed)
    print(int(right < wrong), delay + min(right, wrong), flush=True)
