#!/bin/sh
# Runs TestMixes from the programs that "make stress-programs" leaves beside this script.
here=$(dirname -- "$0")
exec "$here/stress.test" -test.v -test.run Mixes -mixes "$here/mixes" "$@"
