#!/bin/sh
# Installs Evenkeel for this user, or with `uninstall` removes it. Presets and settings stay.
set -eu

action=${1:-install}
case $action in
    install | uninstall) ;;
    *) echo "Usage: $0 [install | uninstall]" >&2; exit 2 ;;
esac

here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
bin=$HOME/.local/bin
if [ "$(uname)" = Darwin ]; then
    plugins=$HOME/Library/Audio/Plug-Ins
    clap=$plugins/CLAP vst3=$plugins/VST3 ladspa=$plugins/LADSPA
else
    clap=$HOME/.clap vst3=$HOME/.vst3 ladspa=$HOME/.ladspa
fi

if [ "$action" = install ] && [ ! -d "$here/plugins" ]; then
    echo "Run this from an unpacked release, or run \`cargo xtask install\`." >&2
    exit 1
fi

# place FILE FOLDER. The old copy is removed, not written over: a running host may have it mapped.
place() {
    to=$2/$(basename "$1")
    if [ "$action" = uninstall ] && [ -e "$to" ]; then
        rm -rf "$to"
        echo "Removed $to"
    elif [ "$action" = install ] && [ -e "$here/$1" ]; then
        mkdir -p "$2"
        rm -rf "$to"
        cp -R "$here/$1" "$to"
        # macOS marks every downloaded file, and then refuses to load one that Apple has not notarised.
        [ "$(uname)" != Darwin ] || xattr -cr "$to"
        echo "Installed $to"
    fi
}

place plugins/Evenkeel.clap "$clap"
place plugins/Evenkeel.vst3 "$vst3"
place plugins/evenkeel.so "$ladspa"
if [ "$(uname)" != Darwin ]; then
    place plugins/obs/evenkeel "${XDG_CONFIG_HOME:-$HOME/.config}/obs-studio/plugins"
    flatpak=$HOME/.var/app/com.obsproject.Studio
    [ ! -d "$flatpak" ] || place plugins/obs/evenkeel "$flatpak/config/obs-studio/plugins"
fi
place bin/evenkeel "$bin"
place bin/evenkeel-app "$bin"
place completions/evenkeel "$data/bash-completion/completions"
place completions/_evenkeel "$data/zsh/site-functions"
place completions/evenkeel.fish "$data/fish/vendor_completions.d"
place assets/pipewire/evenkeel.conf "$data/evenkeel"
place licences "$data/evenkeel"
for page in '' -normalize -render -pipe -measure -features -sweep -presets -completions; do
    place "man/evenkeel$page.1" "$data/man/man1"
done

if [ "$action" = uninstall ]; then
    rmdir "$data/evenkeel" 2>/dev/null || true
else
    case :$PATH: in
        *:"$bin":*) ;;
        *) echo "Add $bin to your PATH to run evenkeel by name." ;;
    esac
fi
