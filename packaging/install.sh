#!/bin/sh
# Installs Sidelobe for this user, from the folder that this script is in, on Linux or macOS.
# Under a name that starts with "uninstall", it removes Sidelobe instead. Presets stay either way.
set -eu
case $(basename "$0") in [Uu]ninstall*) action=remove ;; *) action=install ;; esac
cd "$(dirname "$0")"

if [ "$(uname)" = Darwin ]; then
    vst3=$HOME/Library/Audio/Plug-Ins/VST3
    clap=$HOME/Library/Audio/Plug-Ins/CLAP
else
    vst3=$HOME/.vst3
    clap=$HOME/.clap
fi
bin=$HOME/.local/bin
menu=${XDG_DATA_HOME:-$HOME/.local/share}/applications

# Both take an item of the archive, and the folder that it belongs in.
install() {
    target=$2/$(basename "$1")
    mkdir -p "$2"
    # A failed copy leaves the old version whole, and a host that has it loaded does not see it overwritten.
    rm -rf "$target.partial"
    cp -R "$1" "$target.partial"
    if [ "$(uname)" = Darwin ]; then
        # Gatekeeper stops a host from loading what is marked as downloaded.
        xattr -dr com.apple.quarantine "$target.partial" 2>/dev/null || true
    fi
    rm -rf "$target"
    mv "$target.partial" "$target"
    echo "Installed $target"
}

remove() {
    target=$2/$(basename "$1")
    if [ -e "$target" ]; then
        rm -rf "$target"
        echo "Removed $target"
    fi
}

for item in vst3/*.vst3 clap/*.clap sidelobe; do
    if [ ! -e "$item" ]; then
        echo "$item is not beside this script. Extract the whole archive, and run the script from there." >&2
        exit 1
    fi
done
for item in vst3/*.vst3; do $action "$item" "$vst3"; done
for item in clap/*.clap; do $action "$item" "$clap"; done
$action sidelobe "$bin"
if [ -e "Sidelobe Live.app" ]; then
    $action "Sidelobe Live.app" "$HOME/Applications"
elif [ "$(uname)" != Darwin ]; then
    $action sidelobe-live "$bin"
    $action sidelobe-live.desktop "$menu"
    if [ $action = install ]; then
        # A menu does not search this folder, so the entry gets the whole path, quoted as its specification asks.
        path=$(printf '%s' "$bin/sidelobe-live" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
        { grep -v '^Exec=' sidelobe-live.desktop && printf 'Exec="%s"\n' "$path"; } >"$menu/sidelobe-live.desktop"
    fi
fi

if [ $action = install ]; then
    case :$PATH: in *:"$bin":*) ;; *) echo "To use the command by its name, add $bin to your PATH." ;; esac
    echo "Done. Restart your host, or have it scan for plugins."
else
    echo "Done. Your presets have been kept."
fi
