#!/bin/sh
# drift.sh SEED SIZE: genetic drift in a Wright-Fisher population. Like many
# simulators, it writes a file of a fixed name, which a second step summarises.
set -e

awk -v seed="$1" -v size="$2" 'BEGIN {
    srand(seed)
    for (gene = 0; gene < 20; gene++) {
        p = 0.5
        for (generation = 0; generation < 10; generation++) {
            copies = 0
            for (i = 0; i < size; i++) copies += rand() < p
            p = copies / size
        }
        print p
    }
}' > frequencies.txt

awk '{ sum += 2 * $1 * (1 - $1) } END { printf "%.17g\n", sum / NR }' frequencies.txt
