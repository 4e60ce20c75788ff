#!/bin/sh
# Make the simulated samples again: beside this script, or in the folder given.
set -eu
here=$(dirname "$0")
out=${1:-$here}

puzzle simulate "$here/iridium_cosmos_parents.tle" --epoch 2009-02-10T16:55:59.8Z --as-of 2009-02-19T17:00:00Z \
    --mass 560 --mass 950 --fragments 35 --fragments 65 --solar-flux 70 --background 600 --seed 1 \
    --out "$out/iridium_cosmos.tle"
puzzle simulate --orbit leo --fragments 40 --listed both --background 300 --seed 2 --out "$out/explosion.tle"
puzzle simulate --no-breakup --background 300 --seed 3 --out "$out/quiet.tle"
