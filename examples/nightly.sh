#!/bin/sh
# Count one day's orders into the catalogue "sales". Usage: nightly.sh YYYY-MM-DD
set -eu
day=$1
orders="SELECT order_id, item FROM sales"

if [ -e mine-again ]; then
    jtgraph mine --name sales --replace --sql "$orders WHERE day < :day" --param day="$day"
fi

# This file stays if `add` fails or advises mining again. The next run then mines all earlier days.
touch mine-again
jtgraph add sales --sql "$orders WHERE day = :day" --param day="$day" --format json > report.json
if grep -q '"mine_again": false' report.json; then
    rm mine-again
fi
