#!/bin/sh
# Runs a Windows program under Wine, on a virtual screen. Sets up $WINEPREFIX on the first run.
set -eu
export WINEDEBUG=-all WINEDLLOVERRIDES='mscoree=;mshtml=;winemenubuilder.exe=' LC_ALL=C.UTF-8
if [ ! -d "$WINEPREFIX" ]; then
    env -u DISPLAY wineboot --init >&2
    env -u DISPLAY wine winecfg -v win10 >&2
    wineserver --wait
fi
# Rust's standard library needs it, and Wine 8 lacks it.
library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[ -e "$library" ] || x86_64-w64-mingw32-gcc -shared -o "$library" "$(dirname "$0")/process_prng.c" -ladvapi32
# Wine's own processes must end with the screen, or the next program would find them without one.
exec xvfb-run -a -s '-screen 0 2100x900x24' sh -c 'wine "$@"; status=$?; wineserver --wait; exit $status' sh "$@"
